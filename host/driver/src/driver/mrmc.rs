//! The MRMC+ table and its counters.

use super::{Driver, DriverError, RegisterBus};
use crate::mrmc::{Criticality, FlagCounts, MrmcError, Rid};
use crate::registers::{mode, mrmc_counters, mrmc_entry};

impl<B: RegisterBus> Driver<B> {
    /// Replaces the whole table, in a disabled core. It applies with [`Mode::MRMC`](super::Mode::MRMC).
    pub fn set_criticalities(&mut self, table: &[(Rid, Criticality)]) -> Result<(), DriverError> {
        let (wanted, available) = (table.len(), self.mrmc_entries()?);
        if wanted > available {
            return Err(MrmcError::TableFull { wanted, available }.into());
        }
        for (index, &(rid, _)) in table.iter().enumerate() {
            if table[..index].iter().any(|&(earlier, _)| earlier == rid) {
                return Err(MrmcError::ListedTwice(rid).into());
            }
        }
        if mode::ENABLE.is_set(self.bus.read(mode::ADDRESS)) {
            return Err(MrmcError::Enabled.into());
        }
        for index in 0..available {
            let word = table
                .get(index)
                .map_or(0, |&(rid, criticality)| rid.entry_word(criticality));
            self.bus.write(mrmc_entry::REGISTER.address_of(index), word);
        }
        Ok(())
    }

    /// Reads how many error flags MRMC+ has let out and held back.
    pub fn flag_counts(&mut self) -> Result<FlagCounts, DriverError> {
        self.mrmc_entries()?;
        let word = self.bus.read(mrmc_counters::ADDRESS);
        Ok(FlagCounts {
            sent: mrmc_counters::SENT.get(word) as u16,
            suppressed: mrmc_counters::SUPPRESSED.get(word) as u16,
        })
    }

    /// The size of the table, in a core that has one.
    pub(super) fn mrmc_entries(&self) -> Result<usize, MrmcError> {
        match self.state.config.mrmc_entries() {
            0 => Err(MrmcError::Absent),
            entries => Ok(entries),
        }
    }
}
