// Two cores on one CAN bus. cocotb drives the clock, the reset and the AXI4-Lite signals inside each node.
module two_nodes (
    input wire clock,
    input wire reset
);
    // The transceivers and the cable: a dominant 0 from either node wins.
    wire a_tx, b_tx;
    wire can_bus = a_tx && b_tx;

    node a (.clock(clock), .reset(reset), .can_rx(can_bus), .can_tx(a_tx));
    node b (.clock(clock), .reset(reset), .can_rx(can_bus), .can_tx(b_tx));
endmodule

module node (
    input  wire clock,
    input  wire reset,
    input  wire can_rx,
    output wire can_tx
);
    reg         s_axi_awvalid, s_axi_wvalid, s_axi_bready, s_axi_arvalid, s_axi_rready;
    reg  [11:0] s_axi_awaddr, s_axi_araddr;
    reg  [31:0] s_axi_wdata;
    reg   [3:0] s_axi_wstrb;
    wire        s_axi_awready, s_axi_wready, s_axi_bvalid, s_axi_arready, s_axi_rvalid;
    wire  [1:0] s_axi_bresp, s_axi_rresp;
    wire [31:0] s_axi_rdata;
    wire        irq;

    // Received frames are stamped with a count of clocks.
    reg [31:0] timestamp = 0;
    always @(posedge clock) timestamp <= timestamp + 1;

    canforge_fd core (.*);
endmodule
