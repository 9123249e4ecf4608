//! Decides from its positions whether a run is a repeat.

use super::suffixes::Suffixes;

/// What a repeat's free occurrences must satisfy.
pub enum Rule {
    /// Two of them do not overlap.
    Twice,
    /// Each file has one. The files start at these positions in the text.
    InEvery(Vec<u32>),
}

pub enum Verdict {
    Repeat,
    /// The run may be a repeat at this shorter length, or once it has more occurrences.
    Wait {
        len: u32,
    },
}

impl Rule {
    /// Decides whether a group is a repeat. If not, `spare` gets the ranks that cannot change the
    /// answer while the others stay free.
    pub fn decide(
        &self,
        ranks: &[u32],
        starts: &[u32],
        len: u32,
        mut spare: impl FnMut(u32),
    ) -> Verdict {
        let start = |rank: &&u32| starts[**rank as usize];
        match self {
            Self::Twice => {
                let Some((first, last)) =
                    ranks.iter().min_by_key(start).zip(ranks.iter().max_by_key(start))
                else {
                    return Verdict::Wait { len: 0 };
                };
                let distance = start(&last) - start(&first);
                if distance >= len {
                    return Verdict::Repeat;
                }
                // The other occurrences overlap these two, and so are free as long as these are.
                ranks
                    .iter()
                    .filter(|&rank| rank != first && rank != last)
                    .for_each(|&rank| spare(rank));
                Verdict::Wait { len: distance }
            }
            Self::InEvery(files) if ranks.len() < files.len() => Verdict::Wait { len: 0 },
            Self::InEvery(files) => {
                let (mut has_one, file) =
                    (vec![false; files.len()], |rank: &u32| file_of(files, start(&rank)));
                ranks.iter().for_each(|rank| has_one[file(rank)] = true);
                if !has_one.contains(&false) {
                    return Verdict::Repeat;
                }
                ranks
                    .iter()
                    .filter(|rank| !std::mem::take(&mut has_one[file(rank)]))
                    .for_each(|&rank| spare(rank));
                Verdict::Wait { len: 0 }
            }
        }
    }

    /// Returns an upper bound on the length of a repeat.
    pub fn longest(&self, suffixes: &Suffixes) -> u32 {
        let Self::InEvery(files) = self else {
            return suffixes.shared.iter().copied().max().unwrap_or(0).min(suffixes.len as u32 / 2);
        };
        let end = |file: usize| files.get(file + 1).map_or(suffixes.len as u32, |next| next - 1);
        // `reach` is the most that the current suffix can share with an earlier one of the first file,
        // and with one of the other files.
        let (mut longest, mut reach) = (0, [0; 2]);
        for (&start, &shared) in suffixes.starts.iter().zip(suffixes.shared.iter()) {
            let file = file_of(files, start);
            let (side, room) = (file.min(1), end(file) - start);
            reach = reach.map(|reach: u32| reach.min(shared));
            longest = longest.max(reach[1 - side].min(room));
            reach[side] = reach[side].max(room);
        }
        longest
    }
}

pub fn file_of(files: &[u32], place: u32) -> usize {
    files.partition_point(|&start| start <= place) - 1
}
