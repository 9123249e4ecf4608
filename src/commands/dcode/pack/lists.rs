//! Many short lists of numbers in one allocation.

use std::ops::Index;

pub struct Lists {
    /// The items of all finished lists, followed by those of the open list.
    pub items: Vec<u32>,
    /// List `n` is `items[bounds[n]..bounds[n + 1]]`.
    bounds: Vec<u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Self { items: Vec::new(), bounds: vec![0] }
    }
}

impl Lists {
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// Finishes the open list.
    pub fn close(&mut self) {
        self.bounds.push(self.items.len() as u32);
    }

    pub fn push(&mut self, list: &[u32]) {
        self.items.extend_from_slice(list);
        self.close();
    }

    /// Adds the items of an earlier list to the open list.
    pub fn repeat(&mut self, list: usize) {
        self.items.extend_from_within(self.bounds[list] as usize..self.bounds[list + 1] as usize);
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.len()).map(|list| &self[list])
    }

    pub fn concat(all: Vec<Self>) -> Self {
        let mut whole = Self::default();
        for lists in all {
            let offset = whole.items.len() as u32;
            whole.bounds.extend(lists.bounds[1..].iter().map(|bound| offset + bound));
            whole.items.extend(lists.items);
        }
        whole
    }
}

impl Index<usize> for Lists {
    type Output = [u32];

    #[inline(always)]
    fn index(&self, list: usize) -> &[u32] {
        &self.items[self.bounds[list] as usize..self.bounds[list + 1] as usize]
    }
}
