// EFTP never holds back the flag of a transmitter, nor any without MODE.MRMC. It holds back that of a receiver of a
// high-criticality frame only in a silence interval. There the node drives nothing, and the flag goes out if the
// frame outlasts the interval. Nothing is assumed.
//
// "High" is what CLD says of the frame at the clock of the sample point. That CLD finds the right entry of its table
// is not part of this proof.
module eftp (input wire clock);
    `include "core.vh"
    `include "late_flag.vh"

    reg high = 0;
    always @(posedge clock) high <= dut.core.mrmc_0.cld_criticality_classified
        && dut.core.mrmc_0.cld_criticality_listed && dut.core.mrmc_0.cld_criticality_high;

    // The interval has held back a flag in a frame that is high, or may be.
    wire silent = dut.core.mrmc_0_gate_silent;
    reg owed = 0;
    always @(posedge clock)
        if (halted || (sampled && !silent)) owed <= 0;
        else if (error && (high || !dut.core.mrmc_0.cld_criticality_classified)) owed <= 1;

    // What the last clock's sample called for.
    reg transmitter_objects = 0, high_receiver_objects = 0, plain_node_objects = 0, frame_outlasts_interval = 0;
    wire objects = error || dut.core.engine_verdict_overload;
    always @(posedge clock) begin
        transmitter_objects <= objects && transmitter;
        high_receiver_objects <= error && high && !silent;
        plain_node_objects <= objects && !dut.core.mode_mrmc;
        frame_outlasts_interval <= sampled && owed && dut.core.mrmc_0.silence.expired && field == SILENCE
            && !dut.core.engine_counters_bus_off;
    end

    wire flagged = field == ACTIVE_ERROR_FLAG || field == PASSIVE_ERROR_FLAG || field == OVERLOAD_FLAG;
    always @* begin
        transmitter_is_never_blocked: assert (flagged || !transmitter_objects);
        high_reception_is_never_blocked: assert (flagged || !high_receiver_objects);
        nothing_is_blocked_without_mrmc: assert (flagged || !plain_node_objects);
        owed_flag_is_sent: assert (flagged || !frame_outlasts_interval);
        late_flag_is_in_the_silence_field: assert (late_flag_is_in_place);
        // The XR slots are free here.
        silent_node_is_recessive: assert (!(silent && drive) || dut.core.engine_tx_wanted || dut.core.reply_open);

        transmitter_flags: cover (transmitter_objects && dut.core.mode_mrmc);
        high_receiver_flags: cover (high_receiver_objects && dut.core.mode_mrmc);
        another_flag_is_held_back: cover (field == SILENCE);
        late_flag: cover (frame_outlasts_interval);
    end

`ifdef TRACE
    `include "trace.vh"
    `include "no_injection.vh"
    assign mode = MRMC | ACK_OPTIONAL;
    assign can_rx = can_tx && (talker || sending) && !glitch;
`endif
endmodule
