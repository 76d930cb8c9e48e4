"""Print python-can's reading of a log: "SECONDS FRAME" in candump notation, or "error".

python-can lets a message hold what no frame can, and some test files do. Those print as the
nearest legal frame, by the rules in docs/logs.md.
"""

import sys

import can


def notation(message: can.Message) -> str:
    raw = message.arbitration_id
    text = f"{raw:08X}#" if message.is_extended_id or raw > 0x7FF else f"{raw:03X}#"
    if message.is_remote_frame:
        return f"{text}R{min(message.dlc, 8)}"
    if message.is_fd:
        flags = message.bitrate_switch + 2 * message.error_state_indicator
        return f"{text}#{flags}{message.data.hex()}"
    long_code = f"_{message.dlc:X}" if 8 < message.dlc < 16 else ""
    return f"{text}{message.data.hex()}{long_code}"


def main() -> None:
    for message in can.LogReader(sys.argv[1]):
        if message.is_error_frame:
            print("error")
        else:
            print(f"{message.timestamp:.6f} {notation(message)}")


if __name__ == "__main__":
    main()
