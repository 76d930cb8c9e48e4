//! A plain receiver of classic and ISO FD frames, which reads one bit after another.

use canforge_stack::Frame;

use super::{Crc, is_stuff, stuff_count};

/// The frame that a receiver accepts, if its CRC delimiter comes straight after `bits`.
pub fn receive(bits: &[bool]) -> Option<Frame> {
    let sof = bits.iter().position(|&recessive| !recessive)?;
    let mut reader = Reader {
        bits: &bits[sof..],
        next: 0,
        plain: Vec::new(),
    };
    let frame = reader.content()?;
    let crc = Crc::of(&frame);
    let covered = if frame.is_fd() {
        let stuff_bits = reader.next - reader.plain.len();
        let before = &reader.bits[..reader.next];
        let check = reader.with_fixed_stuffing(4 + crc.width)?;
        let counted = check[..4].iter().copied().eq(stuff_count(stuff_bits));
        counted.then(|| [before, &check].concat())?
    } else {
        reader.number(crc.width)?;
        reader.skip_stuff_bit()?;
        reader.plain
    };
    (reader.next == reader.bits.len() && crc.over(covered.into_iter()) == 0).then_some(frame)
}

/// Each method gives `None` at an error.
struct Reader<'a> {
    bits: &'a [bool],
    next: usize,
    /// What it has read, without stuff bits.
    plain: Vec<bool>,
}

impl Reader<'_> {
    /// SOF to the last data bit. SRR, RRS and r0 may have either level.
    fn content(&mut self) -> Option<Frame> {
        let mut id = self.number(12)?;
        let mut remote = self.bit()?;
        let extended = self.bit()?;
        if extended {
            id = id << 18 | self.number(18)?;
            remote = self.bit()?;
        }
        let id = Frame::id_from(id, extended).ok()?;
        let fd = self.bit()?;
        let reserved = (fd || extended) && self.bit()?;
        let (brs, esi) = (fd && self.bit()?, fd && self.bit()?);
        let dlc = self.number(4)? as u8;
        if remote && !fd {
            return Frame::remote(id, dlc).ok();
        }
        let bytes = (0..Frame::bytes_of(dlc, fd)).map(|_| Some(self.number(8)? as u8));
        let data = bytes.collect::<Option<Vec<_>>>()?;
        match fd {
            true if reserved => None,
            true => Some(Frame::fd(id, &data, brs).ok()?.with_esi(esi)),
            false => Frame::classic(id, &data).ok()?.with_dlc(dlc).ok(),
        }
    }

    fn with_fixed_stuffing(&mut self, count: usize) -> Option<Vec<bool>> {
        let bit = |index: usize| {
            if index.is_multiple_of(4) {
                self.stuff_bit()?;
            }
            self.take()
        };
        (0..count).map(bit).collect()
    }

    fn number(&mut self, width: usize) -> Option<u32> {
        (0..width).try_fold(0, |number, _| Some(number << 1 | u32::from(self.bit()?)))
    }

    fn bit(&mut self) -> Option<bool> {
        self.skip_stuff_bit()?;
        let bit = self.take()?;
        self.plain.push(bit);
        Some(bit)
    }

    fn skip_stuff_bit(&mut self) -> Option<()> {
        match is_stuff(self.bits, self.next) {
            true => self.stuff_bit(),
            false => Some(()),
        }
    }

    fn stuff_bit(&mut self) -> Option<()> {
        let before = self.bits[self.next - 1];
        (self.take()? != before).then_some(())
    }

    fn take(&mut self) -> Option<bool> {
        let bit = *self.bits.get(self.next)?;
        self.next += 1;
        Some(bit)
    }
}
