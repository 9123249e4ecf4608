//! What makes a run a repeat, judged from where it occurs.

use super::suffixes::Suffixes;

/// Of the places at which a run is still free.
pub enum Rule {
    /// Two do not overlap.
    Twice,
    /// Each of the files has one. They start at these places in the text.
    InEvery(Vec<u32>),
}

pub enum Verdict {
    Repeat,
    /// It may be one when it is this short, or once it has more places.
    Wait {
        len: u32,
    },
}

impl Rule {
    /// Unless it is a repeat, `spare` gets those of `ranks` that would not change that while the others
    /// stay free.
    pub fn judge(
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
                // Those between lie within these two, and so are free as long as they are.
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

    /// No repeat is longer.
    pub fn longest(&self, suffixes: &Suffixes) -> u32 {
        let Self::InEvery(files) = self else {
            return suffixes.shared.iter().copied().max().unwrap_or(0).min(suffixes.len as u32 / 2);
        };
        let end = |file: usize| files.get(file + 1).map_or(suffixes.len as u32, |next| next - 1);
        // The most that the suffix at hand can share with an earlier one of the first file, and of the rest.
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
