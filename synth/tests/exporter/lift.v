// A lift. See `MOTION_REST`.
module lift (
    input  wire        clock,

    // From the shaft.
    input  wire        up,
    input  wire        slack,   // The cable is slack.
    output wire  [1:0] lamp,
    output wire        bell,
    output wire  [7:0] status
);
    // What the lift is doing.
    localparam [1:0] MOTION_REST = 2'd0;  // The doors are open.
    localparam [1:0] MOTION_UP   = 2'd1;
    localparam [1:0] MOTION_DOWN = 2'd2;

    reg   [1:0] motion = MOTION_REST;
    reg         brake = 1'b0;

    // Ports of display
    wire  [3:0] display_floor;

    assign status = {display_floor, 2'd0, brake, 1'b0};

    // Only a taut one lets the bell ring.
    assign bell = !slack && up;

    function [1:0] lamp_of (
        input  [3:0] display_floor,
        input  [1:0] motion
    );
        begin
            lamp_of = 2'd0;
            case (motion)
                // It sets off.
                MOTION_REST: lamp_of = 2'd1;
                // Green.
                MOTION_UP: lamp_of = 2'd2;
                MOTION_DOWN: lamp_of = display_floor[1:0];
                // MOTION_STUCK:
                default: lamp_of = 2'd0;
            endcase
        end
    endfunction
    assign lamp = lamp_of(display_floor, motion);

    always @(posedge clock) begin
        // A slack cable stops everything.
        if (slack) begin
            brake <= 1'b1;
        end
        // MOTION_STUCK: no change. It waits for the engineer.
        if (motion == MOTION_REST) begin
            // It sets off.
            motion <= MOTION_UP;
        end else if (motion == MOTION_UP) begin
            motion <= MOTION_DOWN;
        end
    end

    // Shown above the door.
    lift_floor_counter display (
        .clock      (clock),
        // The button is wired straight through.
        .buttons_up (up),
        .floor      (display_floor)
    );
endmodule

//------------------------------------------------------------------------------------------------------------
// Counts floors.
module lift_floor_counter (
    input  wire        clock,

    // The buttons in the cabin.
    input  wire        buttons_up,  // Pressed to go up.

    output wire  [3:0] floor
);
    localparam  [3:0] ROOF = 4'd9;  // The highest floor.

    reg   [3:0] count = 4'd0;  // Starts at the ground floor.

    assign floor = count;

    always @(posedge clock) begin
        if (buttons_up && (count != ROOF)) begin
            count <= count + 4'd1;
        end
    end
endmodule

`default_nettype wire
/* verilator lint_on VARHIDDEN */
