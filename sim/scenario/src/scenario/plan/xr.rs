//! The checks of XR that go beyond one slot: frames, and slots beside one another.

use canforge_stack::Frame;
use canforge_stack::xr::{self, XrError};

use crate::scenario::problem::{Checked, Problem};
use crate::scenario::{MaskTable, NodePlan};

/// Refuses a frame that cannot be initiated as it is written.
pub(super) fn check_initiable(frame: &Frame) -> Checked {
    xr::check_frame(frame).map_err(|cause| {
        let help = match cause {
            XrError::BitRateSwitch => "write ##0 for an FD frame without BRS",
            _ => "write a data frame, as \"200#FFFF\"",
        };
        Problem::new("frame", cause, help)
    })?;
    if frame.data().iter().any(|byte| ![0, 0xFF].contains(byte)) {
        return Err(Problem::new(
            "frame",
            "the payload of an XR frame comes from slots, so these bytes would not be sent",
            "write FF for each byte, and give the node a [[node.slot]] for bits of its own",
        ));
    }
    Ok(())
}

/// Refuses a slot of `node` that overlaps an earlier one, if either is exclusive.
pub(super) fn check_clashes(node: &NodePlan, earlier: &[NodePlan]) -> Checked {
    for (index, own) in node.slots.iter().enumerate() {
        let owners = earlier.iter().map(|other| (other, &other.slots[..]));
        for (owner, slots) in owners.chain([(node, &node.slots[..index])]) {
            if let Some(other) = slots
                .iter()
                .find(|other| own.slot.clashes_with(&other.slot))
            {
                let (one, two) = (own.slot.bits(), other.slot.bits());
                let cause = format!(
                    "{} {} overlaps {} {} in bits {} to {}",
                    own.kind_name(),
                    node.describe(own),
                    other.kind_name(),
                    owner.describe(other),
                    one.start.max(two.start),
                    one.end.min(two.end) - 1
                );
                let help = "no other slot may use the bits of an exclusive one: move one, or make both shared";
                return Err(Problem::new("first_bit", cause, help).within("slot", index));
            }
        }
    }
    Ok(())
}

/// Slots reply without the host, which is where masks are applied, so a consumer would unmask what nobody masked.
pub(super) fn check_unmasked(masks: &MaskTable, nodes: &[NodePlan]) -> Checked {
    let mut frames = nodes.iter().flat_map(NodePlan::frames);
    match frames.find(|(frame, xr)| *xr && masks.table().find(frame).is_some()) {
        Some((frame, _)) => {
            let cause = format!(
                "identifier {:#X} has a mask, but XR replies are never masked",
                frame.raw_id()
            );
            Err(Problem::new(
                "bus.masks",
                cause,
                "remove it from the mask table",
            ))
        }
        None => Ok(()),
    }
}
