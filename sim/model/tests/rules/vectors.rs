//! Frames that real controllers have put on real wires.

use canforge_driver::Field;
use canforge_model::wire;

use crate::bench::*;
use crate::wire_vectors::rows;

fn digits(levels: impl Iterator<Item = bool>) -> String {
    levels.map(|level| if level { '1' } else { '0' }).collect()
}

#[test]
#[ignore = "needs the corpus"]
fn encoding_gives_every_wire_vector() {
    for [text, kind, crc, stuff_bits, count, brs, _, bits] in rows() {
        let encoded = wire::encode(&frame(&text));
        assert_eq!(digits(encoded.bits().iter().by_vals()), bits, "{text}");
        assert_eq!(format!("CRC-{}", encoded.crc_width()), kind, "{text}");
        assert_eq!(format!("0x{:X}", encoded.crc()), crc, "{text}");
        assert_eq!(encoded.dynamic_stuff_bits().to_string(), stuff_bits);
        let count_bits = (0..4).filter_map(|bit| encoded.index_of(Field::StuffCount, bit));
        let count_bits = digits(count_bits.map(|index| encoded.bits()[index]));
        assert_eq!(count_bits, count.trim_matches('-'), "{text}");
        let switch = encoded.index_of(Field::Brs, 0);
        let switch = switch.filter(|&index| encoded.bits()[index]);
        assert_eq!(switch, brs.parse().ok(), "{text}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn can_tx_carries_every_wire_vector() {
    let mut bus = Bus::new(2);
    for [text, .., bits] in rows() {
        bus.send(0, &text);
        bus.run_to(0, Field::Sof, 0);
        let mut sent = Vec::new();
        while bus.observe(0).field != Field::AckSlot {
            sent.push(bus.nodes[0].outputs.can_tx);
            bus.finish_bit(0);
        }
        assert_eq!(digits(sent.into_iter()), bits, "{text}");
        bus.expect_received(1, &[&text]);
    }
}
