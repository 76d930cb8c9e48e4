// One verilated core. `pins.rs` describes the two packed words.
#pragma once

#include <cstdint>

#include "Vcore.h"

struct Core {
    Vcore top;

    Core(VerilatedContext* context, const char* name) : top(context, name) {}

    void drive_host_side(uint64_t pins) {
        top.wb_dat_w = static_cast<uint32_t>(pins);
        top.wb_adr = pins >> 32 & 0xFFF;
        top.wb_sel = pins >> 44 & 0xF;
        top.wb_we = pins >> 48 & 1;
        top.wb_cyc = top.wb_stb = pins >> 49 & 1;
        top.reset = pins >> 50 & 1;
    }

    uint64_t clock(bool can_rx, uint32_t timestamp) {
        top.can_rx = can_rx;
        top.timestamp = timestamp;
        top.clock = 0;
        top.eval();
        top.clock = 1;
        top.eval();
        return top.wb_dat_r | uint64_t{top.wb_ack} << 32 | uint64_t{top.irq} << 33 |
               uint64_t{top.can_tx} << 34;
    }
};
