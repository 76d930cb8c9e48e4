//! The registers that say what this core is.

use canforge_driver::registers::{features, identity};
use canforge_driver::sizes::Sizes;
use rust_hdl::prelude::*;

use crate::param::Param;
use crate::register::bus::{Address, word_address};

/// IDENTITY and FEATURES. Combinational.
#[derive(LogicBlock, Default)]
pub(crate) struct Identity {
    pub(crate) address: Signal<In, Bits<10>>,
    pub(crate) read_data: Signal<Out, Bits<32>>,

    identity: Param<Bits<32>>,
    features: Param<Bits<32>>,
    identity_address: Address,
    features_address: Address,
}

impl Identity {
    pub(crate) fn new(sizes: Sizes) -> Self {
        let constants = identity::REGISTER.fields.iter();
        Self {
            identity: Param::of(constants.fold(0, |word, field| word | field.put(field.reset))),
            features: Param::of(sizes.features_word()),
            identity_address: word_address(identity::ADDRESS),
            features_address: word_address(features::ADDRESS),
            ..Self::default()
        }
    }
}

impl Logic for Identity {
    #[hdl_gen]
    fn update(&mut self) {
        self.read_data.next = 0.into();
        if self.address.val() == self.identity_address.val() {
            self.read_data.next = self.identity.val();
        } else if self.address.val() == self.features_address.val() {
            self.read_data.next = self.features.val();
        }
    }
}
