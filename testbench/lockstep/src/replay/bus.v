// Plays a script into exported cores, as `Player` does. Argument: +clocks=N.
module bus;
    reg [127:0] script [0:`EVENTS - 1];
    reg [63:0] pins [0:`NODES - 1];
    reg [34:0] before_edge [0:`NODES - 1];
    wire [34:0] outputs [0:`NODES - 1];
    reg [31:0] levels = ~32'd0;
    reg [31:0] timestamp;
    reg clock = 0;
    reg level;
    integer clocks, tick, next, n;

    genvar g;
    generate
        for (g = 0; g < `NODES; g = g + 1) begin : node
            wire [63:0] in = pins[g];
            `CORE core (
                .clock(clock), .reset(in[50]), .timestamp(timestamp),
                .can_rx(levels[`LOOP_DELAY - 1] ^ in[63]),
                .wb_cyc(in[49]), .wb_stb(in[49]), .wb_we(in[48]),
                .wb_sel(in[47:44]), .wb_adr(in[43:32]), .wb_dat_w(in[31:0]),
                .can_tx(outputs[g][34]), .irq(outputs[g][33]),
                .wb_ack(outputs[g][32]), .wb_dat_r(outputs[g][31:0])
            );
        end
    endgenerate

    initial begin
        $readmemh("script.hex", script);
        if (!$value$plusargs("clocks=%d", clocks)) clocks = 0;
        for (n = 0; n < `NODES; n = n + 1) begin
            pins[n] = 0;
            before_edge[n] = 35'd1 << 34;
        end
        next = 0;
        for (tick = 0; tick < clocks; tick = tick + 1) begin
            while (script[next][127:96] == tick) begin
                pins[script[next][95:64]] = script[next][63:0];
                next = next + 1;
            end
            timestamp = tick / `CLOCKS_PER_TICK;
            #1 clock = 1;
            #1 clock = 0;
            level = 1;
            for (n = 0; n < `NODES; n = n + 1) begin
                if (outputs[n] !== before_edge[n]) $display("%0h %0h %0h", tick, n, outputs[n]);
                before_edge[n] = outputs[n];
                level = level & outputs[n][34];
            end
            levels = {levels[30:0], level};
        end
    end
endmodule
