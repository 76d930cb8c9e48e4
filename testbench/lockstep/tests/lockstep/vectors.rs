//! Frames that real controllers have put on real wires, sent by the RTL.

use canforge_sim::Bench;
use canforge_stack::Field;

#[test]
#[ignore = "needs the corpus"]
fn the_rtl_sends_every_wire_vector_bit_for_bit() {
    let mut bench = Bench::new().lockstep();
    let [sender, receiver] = bench.add_nodes(["sender", "receiver"]);
    for [frame, .., expected] in &crate::wire_vectors::rows() {
        let (frame, expected) = (frame.as_str(), expected.as_str());
        bench.send(sender, frame);
        bench.expect_frame(receiver, frame);
        bench.run_until_idle();
        let bits = bench.take_bits(sender);
        let before_ack = bits
            .iter()
            .take_while(|bit| bit.place.field != Field::AckSlot);
        let sent: String = before_ack
            .map(|bit| if bit.sent { '1' } else { '0' })
            .collect();
        assert_eq!(sent, expected, "{frame} on can_tx");
        let seen = bench.take_bits(receiver);
        assert!(
            seen.levels().starts_with(expected),
            "{frame} at the receiver: {seen}"
        );
    }
}
