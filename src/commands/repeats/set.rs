//! A set of small numbers that finds the nearest member on either side in a few steps.

const FAN: usize = 64;

/// A bit set in layers. Each bit of a layer says whether a word of the layer below is not zero.
pub struct Set {
    layers: Vec<Vec<u64>>,
}

impl Set {
    /// Makes an empty set for the numbers up to and including `last`.
    pub fn new(last: usize) -> Self {
        let lens = std::iter::successors(Some(last / FAN + 1), |&words| {
            (words > 1).then(|| words.div_ceil(FAN))
        });
        Self { layers: lens.map(|words| vec![0; words]).collect() }
    }

    #[inline]
    pub fn insert(&mut self, mut number: usize) {
        for layer in &mut self.layers {
            let before = layer[number / FAN];
            layer[number / FAN] |= 1 << (number % FAN);
            if before != 0 {
                break;
            }
            number /= FAN;
        }
    }

    /// Removes a number, and returns whether it was a member.
    #[inline]
    pub fn remove(&mut self, mut number: usize) -> bool {
        let was_member = self.layers[0][number / FAN] >> (number % FAN) & 1 != 0;
        for layer in &mut self.layers {
            layer[number / FAN] &= !(1 << (number % FAN));
            if layer[number / FAN] != 0 {
                break;
            }
            number /= FAN;
        }
        was_member
    }

    /// The least member that is not below `number`.
    #[inline]
    pub fn next(&self, mut number: usize) -> Option<usize> {
        for (height, layer) in self.layers.iter().enumerate() {
            let later = layer.get(number / FAN)? >> (number % FAN);
            if later != 0 {
                let descend = |word: usize, layer: &Vec<u64>| {
                    word * FAN + layer[word].trailing_zeros() as usize
                };
                return Some(
                    self.layers[..height]
                        .iter()
                        .rfold(number + later.trailing_zeros() as usize, descend),
                );
            }
            number = number / FAN + 1;
        }
        None
    }

    /// The greatest member that is not above `number`.
    #[inline]
    pub fn previous(&self, mut number: usize) -> Option<usize> {
        for (height, layer) in self.layers.iter().enumerate() {
            let earlier = layer[number / FAN] << (FAN - 1 - number % FAN);
            if earlier != 0 {
                let descend =
                    |word: usize, layer: &Vec<u64>| word * FAN + layer[word].ilog2() as usize;
                return Some(
                    self.layers[..height]
                        .iter()
                        .rfold(number - earlier.leading_zeros() as usize, descend),
                );
            }
            number = (number / FAN).checked_sub(1)?;
        }
        None
    }
}
