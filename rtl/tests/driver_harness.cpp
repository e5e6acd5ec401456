// Runs the generated C driver against the Verilated core, and prints what each call gave.
// Arguments: a file of input beats, which is played in a loop, and the time allowed for a lock.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <iterator>
#include <vector>

#include "Vcore.h"
#include "tiadc_driver.h"

namespace {

constexpr unsigned CLOCKS_PER_US = 100;

struct Board {
  Vcore core;
  std::vector<char> beats;
  size_t position = 0;
  unsigned long slept_us = 0;

  void tick() {
    std::memcpy(&core.s_axis_tdata, &beats[position], BEAT_BYTES);
    core.clk = 0;
    core.eval();
    const bool aw = core.s_axil_awready, w = core.s_axil_wready, ar = core.s_axil_arready;
    if (core.s_axis_tvalid && core.s_axis_tready) position = (position + BEAT_BYTES) % beats.size();
    core.clk = 1;
    core.eval();
    core.s_axil_awvalid &= !aw, core.s_axil_wvalid &= !w, core.s_axil_arvalid &= !ar;
  }

  void reset() {
    core.s_axis_tvalid = 0;
    core.m_axis_tready = core.s_axil_bready = core.s_axil_rready = core.rst = 1;
    tick();
    core.rst = 0;
  }
};

uint32_t read_word(void* context, uint32_t offset) {
  Board& board = *static_cast<Board*>(context);
  board.core.s_axil_araddr = offset, board.core.s_axil_arvalid = 1;
  do board.tick(); while (!board.core.s_axil_rvalid);
  return board.core.s_axil_rdata;
}

void write_word(void* context, uint32_t offset, uint32_t value) {
  Board& board = *static_cast<Board*>(context);
  board.core.s_axil_awaddr = offset, board.core.s_axil_wdata = value, board.core.s_axil_wstrb = 15;
  board.core.s_axil_awvalid = board.core.s_axil_wvalid = 1;
  do board.tick(); while (!board.core.s_axil_bvalid);
}

void sleep_us(void* context, uint32_t microseconds) {
  Board& board = *static_cast<Board*>(context);
  board.slept_us += microseconds;
  for (unsigned clock = 0; clock < microseconds * CLOCKS_PER_US; ++clock) board.tick();
}

void show(const char* name, long value) { std::printf("%s %ld\n", name, value); }

void show_saved(const char* name, const tiadc_bus& bus, tiadc_saved& saved) {
  std::printf("%s %d", name, tiadc_save(&bus, &saved));
  for (uint32_t word : saved.words) std::printf(" %d", static_cast<int32_t>(word));
  std::printf("\n");
}

}  // namespace

int main(int, char** arguments) {
  Board board;
  std::ifstream file(arguments[1], std::ios::binary);
  board.beats.assign(std::istreambuf_iterator<char>(file), {});
  const uint32_t lock_us = std::strtoul(arguments[2], nullptr, 10);
  const tiadc_bus bus = {read_word, write_word, sleep_us, &board};
  tiadc_saved saved, again;

  uint32_t nothing[1024] = {};
  const tiadc_bus empty = {tiadc_memory_read, tiadc_memory_write, sleep_us, nothing};
  show("start_with_no_core", tiadc_start(&empty, 0));

  board.reset();
  show("start_with_no_samples", tiadc_start(&bus, 25));
  show("slept_us", board.slept_us);
  write_word(&board, TIADC_REG_FREEZE, 1);
  board.core.s_axis_tvalid = 1;
  show("lock_when_frozen", tiadc_wait_for_lock(&bus, 100));
  show("start", tiadc_start(&bus, 100));
  show("lock", tiadc_wait_for_lock(&bus, lock_us));
  show_saved("saved", bus, saved);

  board.reset();
  show_saved("after_reset", bus, again);
  write_word(&board, TIADC_REG_FREEZE, 1);
  board.core.s_axis_tvalid = 1;
  show("restore", tiadc_restore(&bus, &saved, 1000));
  show_saved("restored", bus, again);
  saved.spec_hash ^= 1;
  show("restore_anothers", tiadc_restore(&bus, &saved, 1000));

  tiadc_start(&bus, 100);
  tiadc_wait_for_lock(&bus, lock_us);
  board.slept_us = 0;
  show("reacquire", tiadc_reacquire(&bus, lock_us));
  show("reacquired_in_us", board.slept_us);
  show_saved("reacquired", bus, again);
}
