//! What reading and writing each register does.

use canforge_driver::Field;
use canforge_driver::registers::{
    command, counters, data_timing, features, filter_control, identity, ifi_control, ifi_limit,
    ifi_status, ifi_timer, irq_enable, irq_status, last_error, mode, mrmc_counters, nominal_timing,
    rx_data, status, tdc, tx_abort, tx_status, xr_control, xr_status,
};

use super::{Host, Target};
use crate::written::Written;

const TOP_LANE: u8 = 0b1000;

impl Host {
    pub(super) fn read(&self, target: Target) -> u32 {
        let Target::Register(address) = target else {
            return 0;
        };
        let shown = &self.shown;
        match address {
            identity::ADDRESS => {
                identity::MAGIC.put(identity::MAGIC.reset)
                    | identity::VERSION.put(identity::VERSION.reset)
            }
            features::ADDRESS => {
                features::TX_BUFFERS.put(self.config.tx_buffers() as u32)
                    | features::FILTERS.put(self.config.filters() as u32)
                    | features::FIFO_LOG2.put(self.config.fifo_words().ilog2())
                    | features::FD.flag(self.config.fd())
                    | features::XR_SLOTS.put(self.config.xr_slots() as u32)
                    | features::MRMC_ENTRIES.put(self.config.mrmc_entries() as u32)
                    | features::FAULTS.put(self.config.faults() as u32)
            }
            mode::ADDRESS => self.settings.mode,
            status::ADDRESS => {
                let offline = matches!(
                    shown.progress.place.field,
                    Field::Integrating | Field::BusOff
                );
                status::STATE.put(shown.counters.state() as u32)
                    | status::WARNING.flag(shown.counters.warning())
                    | status::RX_READY.flag(self.fifo.oldest().is_some())
                    | status::ONLINE.flag(!offline)
            }
            counters::ADDRESS => {
                counters::TEC.put(shown.counters.tec.into())
                    | counters::REC.put(shown.counters.rec.into())
            }
            last_error::ADDRESS => shown.last_error.map_or(0, |error| {
                last_error::KIND.put(error.kind as u32)
                    | last_error::TRANSMITTER.flag(error.transmitter)
                    | last_error::FIELD.put(error.place.field as u32)
                    | last_error::BIT.put(error.place.bit.into())
            }),
            irq_status::ADDRESS => self.irq_status(),
            irq_enable::ADDRESS => self.interrupts.enabled,
            nominal_timing::ADDRESS => self.settings.nominal_timing,
            data_timing::ADDRESS => self.settings.data_timing,
            tdc::ADDRESS => self.settings.tdc | tdc::DELAY.put(shown.loop_delay),
            tx_status::ADDRESS => self.buffers.status(),
            rx_data::ADDRESS => self.fifo.oldest().unwrap_or(0),
            filter_control::ADDRESS => self.filters.control(),
            xr_control::ADDRESS => self.slots.control(),
            xr_status::ADDRESS => xr_status::WAITING.put(self.slots.waiting()),
            mrmc_counters::ADDRESS => self.table.counters(),
            ifi_control::ADDRESS => self.injector.control(),
            ifi_status::ADDRESS => self.injector.status(),
            _ => 0,
        }
    }

    /// Whether a read takes a word out of the FIFO.
    pub(super) fn removes_word(&self, target: Target, lanes: u8) -> bool {
        target == Target::Register(rx_data::ADDRESS)
            && lanes & TOP_LANE != 0
            && self.fifo.oldest().is_some()
    }

    pub(super) fn write(&mut self, target: Target, written: Written) {
        match target {
            Target::Register(address) => self.write_register(address, written),
            Target::FilterValue(index) => self.filters.write_value(index, written),
            Target::FilterMask(index) => self.filters.write_mask(index, written),
            Target::Buffer(index, word) => self.buffers.write(index, word, written),
            Target::Slot(index, word) => self.slots.write(index, word, written),
            Target::XrData(word) => self.slots.write_data(word, written),
            // A post has taken effect at its first clock.
            Target::XrPost => {}
            Target::MrmcEntry(index) => self.table.write(index, written),
            Target::Fault(index, word) => self.injector.write_fault(index, word, written),
        }
    }

    fn write_register(&mut self, address: u16, written: Written) {
        let ones = written.ones();
        match address {
            command::ADDRESS => self.recovery_requested |= command::RECOVER.is_set(ones),
            irq_status::ADDRESS => self.interrupts.flags &= !ones,
            irq_enable::ADDRESS => {
                let present = irq_enable::EVENTS.mask()
                    | irq_enable::XR_SENT.flag(self.config.xr_slots() > 0)
                    | irq_enable::FLAG_SUPPRESSED.flag(self.config.mrmc_entries() > 0);
                written.onto(&mut self.interrupts.enabled, present);
            }
            tx_abort::ADDRESS => self.buffers.request_abort(tx_abort::BUFFERS.get(ones)),
            filter_control::ADDRESS => self.filters.write_control(written),
            xr_control::ADDRESS => {
                self.slots.write_control(written);
                self.shown.progress.open_slots &= self.slots.control();
            }
            ifi_control::ADDRESS | ifi_timer::ADDRESS | ifi_limit::ADDRESS => {
                self.injector.write(address, written);
            }
            _ => self.settings.write(address, written, &self.config),
        }
    }
}
