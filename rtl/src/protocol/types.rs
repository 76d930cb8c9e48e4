//! The bundles of wires that run between the protocol engine's blocks, and out of it.

use rust_hdl::prelude::*;

/// The field of the next bit to be sampled. The order gives the codes in LAST_ERROR.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub(crate) enum Field {
    Integrating,
    Idle,
    Sof,
    BaseId,
    RtrSrr,
    Ide,
    ExtendedId,
    Rtr,
    Fdf,
    Reserved,
    Brs,
    Esi,
    Dlc,
    Data,
    StuffCount,
    Crc,
    CrcDelimiter,
    AckSlot,
    AckDelimiter,
    Eof,
    Intermission,
    Suspend,
    ActiveErrorFlag,
    PassiveErrorFlag,
    ErrorDelimiter,
    OverloadFlag,
    OverloadDelimiter,
    BusOff,
    Silence,
}

/// The order gives the codes in LAST_ERROR.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub(crate) enum ErrorKind {
    None,
    Bit,
    Stuff,
    Crc,
    Form,
    Ack,
}

/// The MODE register, with what loopback implies already applied.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Mode {
    pub(crate) enable: Bit,
    pub(crate) fd: Bit,
    pub(crate) listen_only: Bit,
    pub(crate) loopback: Bit,
    pub(crate) self_receive: Bit,
    pub(crate) ack_optional: Bit,
    pub(crate) protocol_exception: Bit,
    pub(crate) in_order: Bit,
    pub(crate) auto_recover: Bit,
    pub(crate) count_losses: Bit,
    pub(crate) mrmc: Bit,
    pub(crate) mrmc_strict: Bit,
}

/// One bit timing. Each field holds its value minus one.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct BitTiming {
    pub(crate) prescaler: Bits<8>,
    pub(crate) seg1: Bits<8>,
    pub(crate) seg2: Bits<7>,
    pub(crate) sjw: Bits<7>,
}

/// The setup of transmitter delay compensation.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Tdc {
    pub(crate) enable: Bit,
    pub(crate) offset: Bits<8>,
}

/// Where the next sample falls, and this node's part in it.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Place {
    pub(crate) field: Field,
    /// The bit within the field, from 0.
    pub(crate) index: Bits<9>,
    /// The bit is its field's last.
    pub(crate) last: Bit,
    /// Five equal bits call for a stuff bit before this one.
    pub(crate) stuffed: Bit,
    /// This node's own frame is on the bus.
    pub(crate) sending: Bit,
    /// As `sending`, but it lasts through error and overload frames until the bus is idle.
    pub(crate) transmitter: Bit,
}

/// What the bus showed at a sample point.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Sample {
    /// High for the one clock after the sample point.
    pub(crate) valid: Bit,
    pub(crate) level: Bit,
    /// The sample before was recessive, and the bus has had an edge since.
    pub(crate) after_edge: Bit,
}

/// Whether the next bit is a stuff bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Stuff {
    pub(crate) due: Bit,
    /// Any stuff bit here is one of an FD frame's fixed ones.
    pub(crate) fixed: Bit,
    /// The last level sampled; a stuff bit must have the other one.
    pub(crate) previous: Bit,
}

/// The header of the frame on the bus, as far as it has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Format {
    pub(crate) remote: Bit,
    pub(crate) extended: Bit,
    pub(crate) fd: Bit,
    pub(crate) dlc: Bits<4>,
}

/// What a sample means. All clear except while the sample is valid.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Verdict {
    /// It is a SOF, from this node or another.
    pub(crate) sof: Bit,
    pub(crate) error: Bit,
    /// Means nothing without `error`.
    pub(crate) kind: ErrorKind,
    pub(crate) lost: Bit,
    pub(crate) overload: Bit,
    pub(crate) exception: Bit,
    /// It makes another node's frame valid.
    pub(crate) received: Bit,
    /// It makes this node's frame valid.
    pub(crate) sent: Bit,
    /// It is the last bit of a frame that nobody has rejected.
    pub(crate) completed: Bit,
    /// It takes the node off the bus.
    pub(crate) bus_off: Bit,
}

/// The error counters, and the state that they stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Counters {
    pub(crate) tec: Bits<9>,
    pub(crate) rec: Bits<8>,
    /// Error passive or bus-off.
    pub(crate) passive: Bit,
    pub(crate) bus_off: Bit,
}

/// The kind and place of an error.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct ErrorRecord {
    pub(crate) kind: ErrorKind,
    pub(crate) field: Field,
    pub(crate) index: Bits<9>,
    pub(crate) transmitter: Bit,
}

/// One-clock pulses, two clocks after the sample point that caused them.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Events {
    pub(crate) sof: Bit,
    pub(crate) received: Bit,
    pub(crate) sent: Bit,
    pub(crate) lost: Bit,
    pub(crate) error: Bit,
    /// The error ended this node's own frame.
    pub(crate) send_error: Bit,
    /// The error was not flagged.
    pub(crate) suppressed: Bit,
    pub(crate) completed: Bit,
    pub(crate) overload: Bit,
    pub(crate) exception: Bit,
}

/// The format flags of a frame to send.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct TxFlags {
    pub(crate) remote: Bit,
    pub(crate) extended: Bit,
    pub(crate) fd: Bit,
    pub(crate) brs: Bit,
    pub(crate) esi: Bit,
    /// The data field is left to the XR slots.
    pub(crate) xr: Bit,
}

/// What this node's XR slots put into the next bit. All clear outside them.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Reply {
    pub(crate) open: Bit,
    pub(crate) dominant: Bit,
    /// No other node may drive this bit.
    pub(crate) exclusive: Bit,
}

/// What the node holds back. All clear is standard CAN.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Gate {
    /// An error leads to the silence field, not to a flag.
    pub(crate) errors: Bit,
    /// So does an overload condition, and the node sends nothing.
    pub(crate) silent: Bit,
    /// A flag that had to wait goes out after the next sample.
    pub(crate) late_flag: Bit,
    /// The bit at which the silence field would start.
    pub(crate) resume_at: Bits<3>,
}

/// The node's own part in the traffic that it tracks. All clear is an onlooker's.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Stake {
    /// The sent bit is dominant.
    pub(crate) driving: Bit,
    /// The bit timer must not park.
    pub(crate) awake: Bit,
    /// A frame may start.
    pub(crate) frame_ready: Bit,
    /// That frame is an extended one.
    pub(crate) extended: Bit,
    /// That frame is an XR one.
    pub(crate) xr: Bit,
    /// An exclusive XR slot is open.
    pub(crate) exclusive: Bit,
    pub(crate) tdc_enable: Bit,
    /// A secondary sample point has found an error that a sample point at this clock must act on.
    pub(crate) late_error_ahead: Bit,
    /// The same one clock later, in step with the sample.
    pub(crate) late_error: Bit,
    pub(crate) crc_error: Bit,
    /// Bus-off recovery is under way.
    pub(crate) recovering: Bit,
}

/// How the engine walks through the identifier, DLC and data of the frame to send.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct TxCursor {
    /// Hand over the next bit. It goes before the other two.
    pub(crate) advance: Bit,
    /// The next bit is the identifier's first.
    pub(crate) to_id: Bit,
    /// The next bit is the DLC's first.
    pub(crate) to_dlc: Bit,
}

/// One received bit, addressed as it will lie in the receive FIFO. All but `valid` hold until
/// the next sample point.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct RxBit {
    pub(crate) valid: Bit,
    pub(crate) value: Bit,
    /// Its place within its word.
    pub(crate) position: Bits<5>,
    /// It belongs to the identifier word.
    pub(crate) in_id: Bit,
    /// It completes its word.
    pub(crate) ends_word: Bit,
    /// It belongs to the control word of this node's own frame.
    pub(crate) own: Bit,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn variants<T: Synth>() -> Vec<String> {
        let TypeKind::Enum(names) = T::descriptor().kind else { panic!("not an enum") };
        let short = |name: &String| name.rsplit("::").next().unwrap().to_owned();
        names.iter().map(short).collect()
    }

    #[test]
    fn fields_and_error_kinds_have_the_codes_of_the_register_map() {
        assert_eq!(variants::<Field>().len(), canforge_driver::Field::ALL.len());
        for &field in canforge_driver::Field::ALL {
            assert_eq!(variants::<Field>()[field as usize], format!("{field:?}"));
        }
        for &kind in canforge_driver::ErrorKind::ALL {
            assert_eq!(variants::<ErrorKind>()[kind as usize], format!("{kind:?}"));
        }
    }
}
