// Two canforge cores on one CAN bus. The first sends a frame, and the second prints it.
// docs/tutorial.md goes through this file.
`timescale 1ns / 1ns

// A core, with tasks that stand in for a processor on its Wishbone port.
module node (
    input  wire clock,
    input  wire reset,
    input  wire can_rx,
    output wire can_tx
);
    localparam [11:0] MODE = 12'h008, IRQ_ENABLE = 12'h020, NOMINAL_TIMING = 12'h024, RX_DATA = 12'h038;
    localparam [11:0] TX_ID = 12'h400, TX_CONTROL = 12'h404, TX_DATA = 12'h408;

    reg         selected = 0, writing = 0;
    reg  [11:0] address = 0;
    reg  [31:0] write_data = 0, word;
    wire [31:0] read_data;
    wire        ack, irq;

    canforge_fd core (
        .clock(clock), .reset(reset), .can_rx(can_rx), .can_tx(can_tx), .timestamp(32'd0), .irq(irq),
        .wb_cyc(selected), .wb_stb(selected), .wb_we(writing), .wb_adr(address), .wb_sel(4'hF),
        .wb_dat_w(write_data), .wb_dat_r(read_data), .wb_ack(ack)
    );

    // One access. It holds the bus until the core acknowledges, and leaves what was read in `word`.
    task access(input is_write, input [11:0] at, input [31:0] data);
        begin
            @(posedge clock) {selected, writing, address, write_data} <= {1'b1, is_write, at, data};
            @(posedge clock) while (!ack) @(posedge clock);
            word = read_data;
            selected <= 0;
        end
    endtask

    task start;
        begin
            access(1, NOMINAL_TIMING, 32'h00090944);  // 500 kbit/s from 40 MHz
            access(1, IRQ_ENABLE, 1);                 // RX_READY
            access(1, MODE, 1);                       // ENABLE
        end
    endtask

    // A frame with an 11-bit identifier and four bytes, of which bits 7 to 0 go first.
    task send(input [10:0] identifier, input [31:0] bytes);
        begin
            access(1, TX_DATA, bytes);
            access(1, TX_CONTROL, 4);                     // DLC
            access(1, TX_ID, {identifier, 20'd0, 1'b1});  // with SEND, so it comes last
        end
    endtask

    task receive;
        begin
            wait (irq);
            access(0, RX_DATA, 0);  // the timestamp
            access(0, RX_DATA, 0);
            $write("received identifier %h, ", word[31:21]);
            access(0, RX_DATA, 0);
            $write("%0d bytes: ", word[3:0]);
            access(0, RX_DATA, 0);
            $display("%h %h %h %h", word[7:0], word[15:8], word[23:16], word[31:24]);
        end
    endtask
endmodule

module first_frame;
    reg clock = 0, reset = 1;
    always begin
        #12 clock = 1;
        #13 clock = 0;
    end

    // Dominant is 0, and wins.
    wire sender_tx, receiver_tx;
    wire can_bus = sender_tx & receiver_tx;
    node sender   (.clock(clock), .reset(reset), .can_rx(can_bus), .can_tx(sender_tx));
    node receiver (.clock(clock), .reset(reset), .can_rx(can_bus), .can_tx(receiver_tx));

    initial begin
        $dumpfile("first_frame.vcd");
        $dumpvars(0, can_bus);
        #100 reset = 0;
        receiver.start;
        sender.start;
        sender.send(11'h123, 32'h44332211);
        receiver.receive;
        #10000 $finish;
    end
endmodule
