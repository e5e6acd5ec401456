// The protocol of the exported tb.v, clock for clock, so that one build serves every set and fault.
//
//   player run|trace FAULTS FOLDER RESTART [FOLDER RESTART ...]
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
    CONTROLS(LOAD) STATUS(LOAD) DATA(LOAD) BUS(LOAD)  // a set that leaves the bus idle has no rows for it
    int beats = s_axis_tdata.rows.size() / s_axis_tdata.size;
};

struct Player {
    const Set& set;
    VerilatedContext context;
    Vcore core{&context};
    int sent = 0, received = 0, idle = 0;
    bool rst = true, restarted = false, valid = false, stepped = false;
    uint32_t noise = 1;
    std::string failure;
    struct {
        bool aw_valid, w_valid, ar_valid, aw_sent, w_sent, ar_sent, b_taken, r_taken;
    } bus{};

    Player(const Set& vectors, int fault) : set{vectors} {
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

#if REGISTERS
    bool asks(const Column& valid) const { return sent < int(valid.rows.size()) && valid.rows[sent]; }
    bool writing() const { return asks(set.s_axil_awvalid) && !bus.b_taken; }
    bool reading() const { return asks(set.s_axil_arvalid) && !bus.r_taken; }
    bool has_bus() const { return !set.s_axil_awvalid.rows.empty(); }

    void drive_bus(int row) {
        if (!has_bus()) return;
        set.s_axil_awaddr.drive(&core.s_axil_awaddr, row, !bus.aw_valid);
        set.s_axil_wdata.drive(&core.s_axil_wdata, row, !bus.w_valid);
        set.s_axil_wstrb.drive(&core.s_axil_wstrb, row, !bus.w_valid);
        set.s_axil_araddr.drive(&core.s_axil_araddr, row, !bus.ar_valid);
        core.s_axil_awvalid = bus.aw_valid;
        core.s_axil_wvalid = bus.w_valid;
        core.s_axil_arvalid = bus.ar_valid;
        core.s_axil_bready = noise >> 12 & 1;
        core.s_axil_rready = noise >> 13 & 1;
    }

    // Checks the responses, and moves each channel on. False at a mismatch.
    bool step_bus(int row) {
        if (!has_bus()) return true;
        auto next = bus;
        next.aw_valid = bus.aw_valid ? !core.s_axil_awready : writing() && !bus.aw_sent && (noise >> 14 & 1);
        next.w_valid = bus.w_valid ? !core.s_axil_wready : writing() && !bus.w_sent && (noise >> 15 & 1);
        next.ar_valid = bus.ar_valid ? !core.s_axil_arready : reading() && !bus.ar_sent && (noise >> 16 & 1);
        next.aw_sent |= bus.aw_valid && core.s_axil_awready;
        next.w_sent |= bus.w_valid && core.s_axil_wready;
        next.ar_sent |= bus.ar_valid && core.s_axil_arready;
#define ANSWER(port) \
    if (set.port.differs(&core.port, row)) return fail(#port, row);
        if (!rst && core.s_axil_bvalid) {
            if (!bus.aw_sent || !bus.w_sent || bus.b_taken) return fail("s_axil_bvalid", row);
            ANSWER(s_axil_bresp)
            next.b_taken = core.s_axil_bready;
        }
        if (!rst && core.s_axil_rvalid) {
            if (!bus.ar_sent || bus.r_taken) return fail("s_axil_rvalid", row);
            ANSWER(s_axil_rresp) ANSWER(s_axil_rdata)
            next.r_taken = core.s_axil_rready;
        }
        bus = next;
        return true;
    }
#else
    bool writing() const { return false; }
    bool reading() const { return false; }
    void drive_bus(int) {}
    bool step_bus(int) { return true; }
#endif

    // One clock. False once the set has passed or failed.
    bool tick() {
        const int row = sent < set.beats ? sent : set.beats - 1;
#define DRIVE(port, width) set.port.drive(&core.port, row, false);
        CONTROLS(DRIVE)
        set.s_axis_tdata.drive(&core.s_axis_tdata, row, !valid);
        const bool offered = valid && !writing() && !reading();
        core.s_axis_tvalid = offered;
        drive_bus(row);
        core.rst = rst;
        const bool taking = !STALLS || (noise >> 8 & 3);
#if STALLS
        core.m_axis_tready = taking;
#endif
        core.clk = 0;
        core.eval();
#if STALLS
        const bool accepted = offered && core.s_axis_tready;
#else
        const bool accepted = offered;
#endif
        const bool delivered = core.m_axis_tvalid && taking;
        if (!step_bus(row)) return false;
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
        if (accepted || rst || restart) bus = {};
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
        const auto player = std::unique_ptr<Player>(new Player{set, fault});
        while (player->tick()) {}
#if VM_COVERAGE
        player->context.coveragep()->write((set.folder + "/coverage.dat").c_str());
#endif
        if (!player->failure.empty()) return void(puts(player->failure.c_str()));
    }
    puts("pass");
}

static void trace(const std::vector<Set>& sets, int fault) {
#if PLANTED
    std::vector<uint32_t> zeros(PROBE_WORDS), ones(PROBE_WORDS), changed(PROBE_WORDS);
    for (const Set& set : sets) {
        const auto good = std::unique_ptr<Player>(new Player{set, 0});
        const auto bad = std::unique_ptr<Player>(new Player{set, fault});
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
