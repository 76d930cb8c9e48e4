// What MRMC+ promises the engine: a late flag comes only in the silence field. eftp.v proves it.

wire late_flag_is_in_place = !(sampled && dut.core.mrmc_0_gate_late_flag) || field == SILENCE;
