//! Receiving frames, and choosing which.

use super::{Driver, DriverError, Events, RegisterBus};
use crate::registers::{Register, filter_control, filter_mask, filter_value, rx_data, tx_control};
use crate::{Filter, Frame};

/// A frame from the receive FIFO.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Received {
    /// The frame.
    pub frame: Frame,
    /// The core's timestamp input, 3 clocks after the sample point of SOF.
    pub timestamp: u32,
    /// This node sent it.
    pub own: bool,
}

/// Writes `filter` to number `index` of these two rows of registers.
pub(super) fn write_filter(
    bus: &mut impl RegisterBus,
    [value, mask]: [Register; 2],
    index: usize,
    filter: Filter,
) {
    bus.write(value.address_of(index), filter.value);
    bus.write(mask.address_of(index), filter.mask);
}

impl<B: RegisterBus> Driver<B> {
    /// Takes the oldest frame from the FIFO, if there is one.
    pub fn receive(&mut self) -> Option<Received> {
        self.events()
            .contains(Events::RX_READY)
            .then(|| self.read_frame())
    }

    /// Whether frames were dropped for lack of room since [`Events::RX_OVERRUN`] was last cleared; it clears it.
    pub fn take_overrun(&mut self) -> bool {
        let overrun = self.events() & Events::RX_OVERRUN;
        self.clear_events(overrun);
        !overrun.is_empty()
    }

    /// Stores only the frames that match one of `filters`; with none, no frame.
    ///
    /// No wanted frame is lost meanwhile: one that is on the bus during the change is stored unfiltered.
    pub fn accept_only(&mut self, filters: &[Filter]) -> Result<(), DriverError> {
        let (wanted, available) = (filters.len(), self.state.config.filters());
        if wanted > available {
            return Err(DriverError::TooManyFilters { wanted, available });
        }
        self.accept_all();
        for (index, &filter) in filters.iter().enumerate() {
            let rows = [filter_value::REGISTER, filter_mask::REGISTER];
            write_filter(&mut self.bus, rows, index, filter);
        }
        let control = filter_control::ENABLE.put((1 << wanted) - 1) | filter_control::ACTIVE.mask();
        self.bus.write(filter_control::ADDRESS, control);
        Ok(())
    }

    /// Stores every frame, as after reset.
    pub fn accept_all(&mut self) {
        self.bus.write(filter_control::ADDRESS, 0);
    }

    /// Reads a frame that is known to be there.
    pub(super) fn read_frame(&mut self) -> Received {
        let mut next_word = || self.bus.read(rx_data::ADDRESS);
        let (timestamp, id, control) = (next_word(), next_word(), next_word());
        Received {
            frame: Frame::from_words(id, control, next_word),
            timestamp,
            own: tx_control::OWN.is_set(control),
        }
    }
}
