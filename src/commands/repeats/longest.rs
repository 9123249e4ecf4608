//! Longest-first substitution over a suffix array.
//!
//! The length sought falls step by step. At each length, the suffixes that share that much form a
//! *group* of adjacent ranks, and a suffix is *free* if nothing taken lies within that much of its
//! start. A group that was no repeat can become one only by an *event*: it joins its neighbour, a
//! member becomes free, or the length falls to the distance between its members. So only groups with an
//! event are examined, and a member that is not free is inactive until it is.
//!
//! A group that fails keeps only a few *leaders* active, and hides the rest for as long as those stay
//! free. That keeps runs of zeros and periodic data from taking quadratic time.
//!
//! Events are gathered for one *band* of lengths at a time, in a pass that also drops what has been
//! taken. So the first few repeats cost a few passes, however many more there are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::{Range, RangeInclusive};

use super::rule::{Rule, Verdict};
use super::set::Set;
use super::suffixes::Suffixes;

pub struct Repeat {
    pub len: u32,
    /// Its positions, in order and without overlap.
    pub places: Vec<u32>,
}

/// An event has the length at which it happens in its high bits, and the rank that it affects in its
/// low bits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Event(u64);

impl Event {
    fn new(len: u32, rank: usize) -> Self {
        Self(u64::from(len) << 32 | rank as u64)
    }

    fn len(self) -> u32 {
        (self.0 >> 32) as u32
    }

    fn rank(self) -> usize {
        self.0 as u32 as usize
    }
}

/// An iterator over the repeats, longest first.
pub struct Longest<'a> {
    suffixes: Suffixes,
    rule: &'a Rule,
    min_len: u32,
    /// The positions in the text that earlier repeats have taken. The end of the text counts as taken.
    taken: Set,
    band: Band,
    len: u32,
    /// The groups that were repeats at this length, each by its first place and a rank.
    candidates: BinaryHeap<Reverse<(u32, usize)>>,
    /// The ranks of the free members of the current group.
    free: Vec<u32>,
}

/// The state for one range of lengths. All its sets hold ranks.
struct Band {
    shortest: u32,
    /// Where each group starts, and where the last ends.
    group_starts: Set,
    active: Set,
    hidden: Set,
    leaders: Set,
    /// The joins to come, with the next one last.
    joins: Vec<Event>,
    activations: BinaryHeap<Event>,
}

impl Band {
    fn empty(shortest: u32, ranks: usize) -> Self {
        let [group_starts, active, hidden, leaders] = [(); 4].map(|()| Set::new(ranks));
        Self {
            shortest,
            group_starts,
            active,
            hidden,
            leaders,
            joins: Vec::new(),
            activations: BinaryHeap::new(),
        }
    }

    fn group(&self, rank: usize) -> Range<usize> {
        self.group_starts.previous(rank).unwrap_or(0)
            ..self.group_starts.next(rank + 1).unwrap_or(rank + 1)
    }

    /// Makes a group's hidden members active, and returns whether it had any.
    fn reveal(&mut self, group: &Range<usize>) -> bool {
        let mut from = group.start;
        while let Some(rank) = self.hidden.next(from).filter(|rank| group.contains(rank)) {
            self.hidden.remove(rank);
            self.active.insert(rank);
            from = rank + 1;
        }
        from > group.start
    }
}

impl<'a> Longest<'a> {
    pub fn new(suffixes: Suffixes, rule: &'a Rule, min_len: u32) -> Self {
        let mut taken = Set::new(suffixes.len);
        taken.insert(suffixes.len);
        if let Rule::InEvery(files) = rule {
            // One byte separates two files, and no repeat may cross it.
            files[1..].iter().for_each(|&start| taken.insert(start as usize - 1));
        }
        let len = rule.longest(&suffixes) + 1;
        Self {
            suffixes,
            rule,
            min_len,
            taken,
            band: Band::empty(len, 0),
            len,
            candidates: BinaryHeap::new(),
            free: Vec::new(),
        }
    }

    /// Collects the events at these lengths in one pass over all suffixes.
    fn open_band(&mut self, lens: RangeInclusive<u32>) {
        let (shortest, longest) = lens.into_inner();
        let Suffixes { starts, shared, len } = &mut self.suffixes;
        let (starts, shared): (&mut [u32], &mut [u32]) = (starts, shared);
        self.band = Band::empty(shortest, *len);
        let Band { group_starts, active, joins, .. } = &mut self.band;
        let (mut kept, mut since_kept, mut since_active, mut has_event) = (0, 0, 0, false);
        for rank in 0..*len {
            let (start, most_shared) = (starts[rank], shared[rank].max(shared[rank + 1]));
            (since_kept, since_active) =
                (shared[rank].min(since_kept), shared[rank].min(since_active));
            let reach = if most_shared < shortest {
                most_shared
            } else {
                most_shared.min(room(&self.taken, start))
            };
            if reach >= shortest {
                active.insert(kept);
                let is_joined = since_active >= longest;
                if !is_joined {
                    group_starts.insert(kept);
                }
                // A group that is complete at the start of the band needs to be examined only once.
                if since_active >= shortest && !(is_joined && has_event) {
                    joins.push(Event::new(since_active.min(longest), kept));
                }
                (since_active, has_event) = (u32::MAX, is_joined);
            }
            let is_kept = reach >= self.min_len;
            (starts[kept], shared[kept]) = (start, since_kept);
            kept += usize::from(is_kept);
            since_kept |= u32::from(is_kept).wrapping_neg();
        }
        (*len, shared[kept]) = (kept, 0);
        group_starts.insert(kept);
        joins.sort_unstable();
    }

    /// Goes on to the next length that has an event. Returns `None` if there is none.
    fn shorten(&mut self) -> Option<()> {
        self.len = loop {
            match self.band.joins.last().max(self.band.activations.peek()) {
                Some(event) => break event.len(),
                None if self.band.shortest <= self.min_len || self.suffixes.len == 0 => {
                    return None;
                }
                None => {
                    let longest = self.band.shortest - 1;
                    self.open_band((longest - longest / 3).max(self.min_len)..=longest);
                }
            }
        };
        let (Self { band, len, .. }, mut ranks) = (&mut *self, Vec::new());
        while let Some(join) = band.joins.pop_if(|join| join.len() == *len) {
            band.group_starts.remove(join.rank());
            ranks.push(join.rank() as u32);
        }
        while let Some(&activation) =
            band.activations.peek().filter(|activation| activation.len() == *len)
        {
            band.activations.pop();
            band.active.insert(activation.rank());
            ranks.push(activation.rank() as u32);
        }
        ranks.sort_unstable();
        let mut done = 0;
        for rank in ranks.into_iter().map(|rank| rank as usize) {
            if rank >= done {
                let group = self.band.group(rank);
                done = group.end;
                let first = self.examine(&group);
                self.candidates.extend(first.map(|first| Reverse((first, rank))));
            }
        }
        Some(())
    }

    /// Returns the first position of a group if it is a repeat, and leaves all its free members in
    /// `free`.
    fn examine(&mut self, group: &Range<usize>) -> Option<u32> {
        let has_lost_leader = self.gather(group);
        if has_lost_leader && self.band.reveal(group) {
            self.gather(group);
        }
        let (Band { active, hidden, leaders, activations, shortest, .. }, mut has_hidden) =
            (&mut self.band, false);
        let verdict = self.rule.decide(&self.free, &self.suffixes.starts, self.len, |rank| {
            active.remove(rank as usize);
            hidden.insert(rank as usize);
            has_hidden = true;
        });
        if let Verdict::Wait { len } = verdict {
            self.free.iter().filter(|_| has_hidden).for_each(|&rank| leaders.insert(rank as usize));
            if len >= *shortest {
                activations.push(Event::new(len, self.free[0] as usize));
            }
            return None;
        }
        if self.band.reveal(group) {
            self.gather(group);
        }
        self.free.iter().map(|&rank| self.suffixes.starts[rank as usize]).min()
    }

    /// Moves each active member to `free`, or makes it inactive. Returns whether a leader became
    /// inactive.
    fn gather(&mut self, group: &Range<usize>) -> bool {
        let (band, mut from, mut has_lost_leader) = (&mut self.band, group.start, false);
        self.free.clear();
        while let Some(rank) = band.active.next(from).filter(|rank| group.contains(rank)) {
            from = rank + 1;
            let room = room(&self.taken, self.suffixes.starts[rank]);
            if room >= self.len {
                self.free.push(rank as u32);
                continue;
            }
            band.active.remove(rank);
            has_lost_leader |= band.leaders.remove(rank);
            if room >= band.shortest {
                band.activations.push(Event::new(room, rank));
            }
        }
        has_lost_leader
    }

    /// Takes the members in `free`, from left to right.
    fn take(&mut self) -> Repeat {
        let (mut places, len, mut end) = (std::mem::take(&mut self.free), self.len, 0);
        places.iter_mut().for_each(|place| *place = self.suffixes.starts[*place as usize]);
        places.sort_unstable();
        places.retain(|&place| {
            let is_free = place >= end;
            end = if is_free { place + len } else { end };
            is_free
        });
        places.shrink_to_fit();
        places
            .iter()
            .flat_map(|&place| place..place + len)
            .for_each(|place| self.taken.insert(place as usize));
        Repeat { len, places }
    }
}

impl Iterator for Longest<'_> {
    type Item = Repeat;

    fn next(&mut self) -> Option<Repeat> {
        loop {
            let Some(Reverse((first, rank))) = self.candidates.pop() else {
                self.shorten()?;
                continue;
            };
            // Earlier repeats may have taken some of its places since.
            match self.examine(&self.band.group(rank)) {
                Some(now) if now == first => return Some(self.take()),
                now => self.candidates.extend(now.map(|now| Reverse((now, rank)))),
            }
        }
    }
}

/// Returns how many symbols are free from `place` on.
#[inline]
fn room(taken: &Set, place: u32) -> u32 {
    taken.next(place as usize).map_or(0, |next| next as u32 - place)
}
