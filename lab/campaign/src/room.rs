//! How many lanes the memory of a process has room for.

use canforge_sim::News;
use canforge_sim::lanes::LaneRun;

use crate::Reference;

/// An awake host has a stack, which takes two of the 65,530 mappings that Linux allows a process.
const MOST_HOSTS: usize = if usize::BITS < 64 { 1_000 } else { 24_000 };
/// The memory of one batch.
const BATCH_BYTES: usize = 128 << 20;
/// That of the batches on all threads.
const ALL_BYTES: usize = 1 << 30;
/// The address space that a thread takes without lanes: its stack, and an arena of the allocator.
const THREAD_BYTES: usize = 66 << 20;

/// What each thread may take for a batch.
pub(crate) struct MemoryBudget<'a> {
    reference: &'a Reference,
    run: &'a LaneRun,
    /// The most frames that wait at once in the reference.
    waiting: usize,
    hosts: usize,
    bytes: usize,
    address_space: usize,
}

impl<'a> MemoryBudget<'a> {
    /// The process may take so much more `address_space`, if that is limited.
    pub(crate) fn new(
        reference: &'a Reference,
        run: &'a LaneRun,
        threads: usize,
        address_space: Option<usize>,
    ) -> Self {
        let waiting = reference.journal.iter().scan(0_usize, |waiting, entry| {
            match entry.news {
                News::Released(_) => *waiting += 1,
                News::Ended(..) => *waiting = waiting.saturating_sub(1),
                _ => {}
            }
            Some(*waiting)
        });
        // A thread follows the reference both alone and in lanes.
        let tapes = 2 * run.tape_bytes();
        // A quarter is left for the results and the single runs.
        let share = |bytes: usize| (bytes / threads).saturating_sub(THREAD_BYTES + tapes) / 4 * 3;
        Self {
            reference,
            run,
            waiting: waiting.max().unwrap_or(0),
            hosts: MOST_HOSTS / threads,
            bytes: BATCH_BYTES.min(ALL_BYTES / threads),
            address_space: address_space.map_or(usize::MAX, share),
        }
    }

    /// The most lanes in a batch that runs through so many `bits` of the reference.
    pub(crate) fn lanes(&self, bits: usize) -> usize {
        let Reference { journal, nodes, .. } = self.reference;
        let entries = bits.saturating_mul(journal.len()) / self.reference.bits.len();
        let bytes = self.run.bytes_a_lane(entries, self.waiting);
        let mapped = bytes.saturating_add(nodes.len() * LaneRun::STACK_BYTES);
        (self.hosts / nodes.len())
            .min(self.bytes / bytes)
            .min(self.address_space / mapped)
    }
}

/// What `ulimit -v` and `ulimit -d` leave this process, if either is set and the system tells, as Linux does.
pub(crate) fn address_space_left() -> Option<usize> {
    let read = |path| std::fs::read_to_string(path).ok();
    left_by(&read("/proc/self/limits")?, &read("/proc/self/status")?)
}

fn left_by(limits: &str, status: &str) -> Option<usize> {
    let number = |text: &str, key| {
        let rest = text.lines().find_map(|line| line.strip_prefix(key))?;
        rest.split_whitespace().next()?.parse::<usize>().ok()
    };
    let left =
        |(limit, used)| Some(number(limits, limit)?.saturating_sub(number(status, used)? << 10));
    let keys = [
        ("Max address space", "VmSize:"),
        ("Max data size", "VmData:"),
    ];
    keys.into_iter().filter_map(left).min()
}

#[cfg(test)]
mod tests {
    use super::left_by;

    #[test]
    fn the_tighter_limit_counts() {
        let status = "VmPeak:\t9 kB\nVmSize:\t   4 kB\nVmData:\t   1 kB\n";
        let left = |space, data| {
            let limits = format!(
                "Max data size  {data}  unlimited  bytes\nMax address space  {space}  unlimited  bytes\n"
            );
            left_by(&limits, status)
        };
        assert_eq!(left("unlimited", "unlimited"), None);
        assert_eq!(left("5000", "unlimited"), Some(904));
        assert_eq!(left("5000", "1030"), Some(6));
        assert_eq!(left("4000", "9000"), Some(0));
    }
}
