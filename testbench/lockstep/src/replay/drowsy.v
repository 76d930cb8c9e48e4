// Yosys's model of a flip-flop, given only the clock edges that may change it. Icarus would
// otherwise spend most of its time on those that do not.
module drowsy_FDRE #(parameter INIT = 1'b0) (output Q, input C, CE, D, R);
    wire next = R ? 1'b0 : CE ? D : Q;
    // An unknown value counts as a change.
    wire holds = next == Q;
    reg passed = 0;
    always begin
        wait (holds !== 1'b1);
        @(posedge C) passed = 1;
        passed <= 0;
    end
    FDRE #(.INIT(INIT)) flop (.Q(Q), .C(passed), .CE(CE), .D(D), .R(R));
endmodule
