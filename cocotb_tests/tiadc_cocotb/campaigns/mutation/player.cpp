// The protocol of the exported tb.v, clock for clock, so that one build serves every set and fault.
//
//   bench run|trace FAULTS FOLDER RESTART [FOLDER RESTART ...]
//
// FAULTS is a list with commas, in which 0 is no fault. Each gets one line. For `run`: "pass", or the
// set, port and beat of the first mismatch. For `trace`: three groups of probe words, which hold the
// bits that were ever 0 and ever 1 without the fault, and the bits that it ever changed.
#include <cstdio>
#include <cstring>
#include <fstream>
#include <memory>
#include <sstream>
#include <string>
#include <vector>

#include "Vcore.h"
#include "ports.h"
#include "verilated.h"
#if VM_COVERAGE
#include "verilated_cov.h"
#endif

using Bytes = std::vector<unsigned char>;

// A port's file, with each row laid out as Verilator stores the port on a little-endian machine.
struct Column {
    size_t size;
    Bytes rows, mask;

    Column(const std::string& path, int width, size_t bytes) : size{bytes}, mask(bytes) {
        for (int bit = 0; bit < width; bit++) mask[bit / 8] |= 1 << bit % 8;
        std::ifstream file{path};
        for (std::string line; file >> line;) {
            const size_t start = rows.size();
            rows.resize(start + size);
            for (size_t digit = 0; digit < line.size(); digit++) {
                const char c = line[line.size() - 1 - digit];
                rows[start + digit / 2] |= (c <= '9' ? c - '0' : c - 'a' + 10) << digit % 2 * 4;
            }
        }
    }
    void drive(void* port, int row, bool inverted) const {
        auto* bytes = static_cast<unsigned char*>(port);
        for (size_t at = 0; at < size; at++) bytes[at] = rows[row * size + at] ^ (inverted ? mask[at] : 0);
    }
    bool differs(const void* port, int row) const { return memcmp(port, &rows[row * size], size); }
};

struct Set {
    std::string folder;
    int restart;
#define LOAD(port, width) Column port{folder + "/" #port ".hex", width, sizeof(Vcore::port)};
    CONTROLS(LOAD) STATUS(LOAD) DATA(LOAD)
    int beats = s_axis_tdata.rows.size() / s_axis_tdata.size;
};

struct Bench {
    const Set& set;
    VerilatedContext context;
    Vcore core{&context};
    int sent = 0, received = 0, idle = 0;
    bool rst = true, restarted = false, valid = false, stepped = false;
    uint32_t noise = 1;
    std::string failure;

    Bench(const Set& vectors, int fault) : set{vectors} {
#if PLANTED
        core.fault = fault;
        pulse(core.arm);
#endif
    }

    void pulse(CData& clock) {
        clock = 0;
        core.eval();
        clock = 1;
        core.eval();
    }

    bool fail(const char* what, int beat) {
        failure = set.folder + " " + what + " " + std::to_string(beat);
        return false;
    }

    // One clock. False once the bench has passed or failed.
    bool tick() {
        const int row = sent < set.beats ? sent : set.beats - 1;
#define DRIVE(port, width) set.port.drive(&core.port, row, false);
        CONTROLS(DRIVE)
        set.s_axis_tdata.drive(&core.s_axis_tdata, row, !valid);
        core.s_axis_tvalid = valid;
        core.rst = rst;
        const bool taking = !STALLS || (noise >> 8 & 3);
#if STALLS
        core.m_axis_tready = taking;
#endif
        core.clk = 0;
        core.eval();
#if STALLS
        const bool accepted = valid && core.s_axis_tready;
#else
        const bool accepted = valid;
#endif
        const bool delivered = core.m_axis_tvalid && taking;
        if (!rst) {
#define CHECK(port, width) \
    if (stepped && set.port.differs(&core.port, sent - 1)) return fail(#port, sent - 1);
            STATUS(CHECK)
            if (delivered && received >= sent) return fail("m_axis_tvalid", received);
            if (delivered && set.m_axis_tdata.differs(&core.m_axis_tdata, received))
                return fail("m_axis_tdata", received);
            if (idle > 100) return fail("stuck", received);
            if (restarted && received == set.beats) return false;
        }
        core.clk = 1;
        core.eval();

        const bool restart = !restarted && sent >= set.restart;
        if (accepted || !valid) valid = (noise >> 20 & 3) && sent + accepted < set.beats;
        noise = (noise * 1664525 + 1013904223) ^ noise >> 16;
        idle = accepted ? 0 : idle + 1;
        sent = rst ? 0 : sent + accepted;
        received = rst ? 0 : received + delivered;
        stepped = accepted && !rst;
        valid = valid && !rst && !restart;
        restarted = restarted || restart;
        rst = restart;
        return true;
    }
};

static void run(const std::vector<Set>& sets, int fault) {
    for (const Set& set : sets) {
        const auto bench = std::unique_ptr<Bench>(new Bench{set, fault});
        while (bench->tick()) {}
#if VM_COVERAGE
        bench->context.coveragep()->write((set.folder + "/coverage.dat").c_str());
#endif
        if (!bench->failure.empty()) return void(puts(bench->failure.c_str()));
    }
    puts("pass");
}

static void trace(const std::vector<Set>& sets, int fault) {
#if PLANTED
    std::vector<uint32_t> zeros(PROBE_WORDS), ones(PROBE_WORDS), changed(PROBE_WORDS);
    for (const Set& set : sets) {
        const auto good = std::unique_ptr<Bench>(new Bench{set, 0});
        const auto bad = std::unique_ptr<Bench>(new Bench{set, fault});
#define ADDRESSES(port) {&good->core.port, &bad->core.port},
        const uint32_t* const probes[][2] = {PROBES(ADDRESSES)};
        while (good->tick() && bad->tick()) {
            good->pulse(good->core.peek);
            bad->pulse(bad->core.peek);
            for (int word = 0; word < PROBE_WORDS; word++) {
                zeros[word] |= ~*probes[word][0];
                ones[word] |= *probes[word][0];
                changed[word] |= *probes[word][0] ^ *probes[word][1];
            }
        }
    }
    for (const auto& words : {zeros, ones, changed})
        for (const uint32_t word : words) printf("%u ", word);
    puts("");
#endif
}

int main(int count, char** arguments) {
    std::vector<Set> sets;
    for (int at = 3; at + 1 < count; at += 2) sets.push_back(Set{arguments[at], atoi(arguments[at + 1])});
    std::istringstream faults{arguments[2]};
    for (std::string fault; std::getline(faults, fault, ',');)
        (strcmp(arguments[1], "trace") ? run : trace)(sets, std::stoi(fault));
}
