//! A series from its last row to its first. All but a short one waits in a temporary file.

use std::io::Write;

use anyhow::Result;

use super::feed::{Feed, Rows, Take, Work};
use super::value::Value;
use crate::flow::GO_ON;
use crate::io::run::Threads;
use crate::io::spill::Spill;

const MAX_MEMORY_BYTES: usize = 8 << 20;
const MAX_WORKERS: usize = 4;

pub struct Reversed<'a, T>(pub Box<dyn Feed<T> + 'a>);

/// This follows each batch in the spill. It has the number of rows, and the bytes of the labels with
/// their lengths.
type Trailer = [u64; 2];

impl<T: Value> Feed<T> for Reversed<'_, T> {
    fn run(self: Box<Self>, threads: &Threads, work: Work<'_, T>, take: Take<'_, T>) -> Result<()> {
        let (mut file, mut labels, mut rows_left) = (Spill::new(MAX_MEMORY_BYTES), Vec::new(), 0);
        let (nothing, mut no_product) = (Rows::default(), None);
        work(&nothing, &mut no_product);
        self.0.run(threads, &|_, _| {}, &mut |rows, _, bytes| {
            labels.clear();
            for label in (0..rows.values().len()).map_while(|row| rows.label(row)) {
                labels.extend(label.iter().chain(&(label.len() as u32).to_ne_bytes()));
            }
            let trailer: Trailer = [rows.values().len() as u64, labels.len() as u64];
            let parts =
                [bytemuck::cast_slice(rows.values()), &labels, bytemuck::bytes_of(&trailer)];
            parts.into_iter().try_for_each(|part| file.write_all(part))?;
            rows_left += trailer[0];
            // Only the progress is passed on.
            take(&nothing, &mut no_product, bytes).map(|_| GO_ON)
        })?;
        let mut end = file.kept().end;
        let next = |(rows, values, _): &mut (Rows<T>, Vec<T>, _)| {
            let mut read_back = |room: &mut [u8]| {
                end -= room.len() as u64;
                file.read_at(end, room)
            };
            if rows_left == 0 {
                return Ok(false);
            }
            let mut trailer = Trailer::default();
            read_back(bytemuck::bytes_of_mut(&mut trailer))?;
            values.resize(trailer[0] as usize, T::default());
            labels.resize(trailer[1] as usize, 0);
            read_back(&mut labels).and_then(|()| read_back(bytemuck::cast_slice_mut(values)))?;
            let mut rest = &labels[..];
            rows.clear();
            for &value in values.iter().rev() {
                let label = rest.split_last_chunk().map(|(before, &len)| {
                    let label;
                    (rest, label) =
                        before.split_at(before.len() - u32::from_ne_bytes(len) as usize);
                    label
                });
                rows.push_numbered(value, label, rows_left);
                rows_left -= 1;
            }
            Ok(true)
        };
        let work = |(rows, _, product): &mut (Rows<T>, Vec<T>, _)| {
            work(rows, product);
            Ok(())
        };
        threads.in_order(MAX_WORKERS, next, work, |(rows, _, product)| take(rows, product, 0))
    }
}
