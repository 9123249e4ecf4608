//! Tells whether a column is dates that run backwards.

const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// Where the year, the month and the day stand.
const ORDERS: [[usize; 3]; 3] = [[0, 1, 2], [2, 1, 0], [2, 0, 1]];

/// Whether the dates descend in some order of their parts, and ascend in none.
pub fn descend<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let Some(dates) = cells.map(parts).collect::<Option<Vec<Vec<u32>>>>() else { return false };
    let keys = |[year, month, day]: [usize; 3]| -> Option<Vec<Vec<u32>>> {
        let key = |date: &Vec<u32>| {
            let is_valid = (1..=12).contains(&date[month]) && (1..=31).contains(&date[day]);
            is_valid.then(|| {
                [date[year], date[month], date[day]]
                    .into_iter()
                    .chain(date[3..].iter().copied())
                    .collect()
            })
        };
        dates.iter().map(key).collect()
    };
    let readings: Vec<Vec<Vec<u32>>> = ORDERS.into_iter().filter_map(keys).collect();
    // A clock of twelve hours goes back at noon, so the days alone must never rise.
    let falls = |keys: &Vec<Vec<u32>>| {
        keys.is_sorted_by(|a, b| a[..3] >= b[..3])
            && keys.first() > keys.last()
            && (keys[0][..3] != keys[keys.len() - 1][..3] || keys.is_sorted_by(|a, b| a >= b))
    };
    readings.iter().any(falls) && !readings.iter().any(|keys| keys.is_sorted())
}

pub fn is_date(cell: &str) -> bool {
    parts(cell).is_some()
}

/// The numbers of a date and its time. A month may be a name, or stand without its day.
fn parts(cell: &str) -> Option<Vec<u32>> {
    let month = |word: &str| {
        MONTHS
            .iter()
            .zip(1..)
            .find(|(name, _)| word.get(..3).is_some_and(|word| word.eq_ignore_ascii_case(name)))
            .map(|(_, number)| number)
    };
    let words =
        cell.split(|c: char| !c.is_ascii_alphanumeric()).flat_map(|word| word.split(['T', 'Z']));
    let numbers: Vec<u32> =
        words.filter_map(|word| word.parse().ok().or_else(|| month(word))).collect();
    match numbers[..] {
        [day @ 18_000_101..=21_001_231] => Some(vec![day / 10_000, day / 100 % 100, day % 100]),
        [year @ 1800..=2100, month] | [month, year @ 1800..=2100] if !cell.contains(['.', ',']) => {
            Some(vec![year, month, 1])
        }
        [_, _, _, ..] if !cell.split(' ').next()?.contains(':') || cell.contains('T') => {
            Some(numbers)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_dates_that_surely_fall_descend() {
        let descend = |cells: &str| super::descend(cells.split('|'));
        for cells in [
            "2024-01-02|2023-12-31",
            "01/02/2024|12/31/2023",
            "Feb 01, 2024|Jan 31, 2024",
            "20240102|20240101",
            "2024-02|2024-01",
            "2024-01-01T10:00|2024-01-01T09:00",
        ] {
            assert!(descend(cells), "{cells}");
        }
        for cells in [
            "31.12.2023|01.01.2024",
            "02/01/2024|01/02/2024",
            "1/1/24 11:59|1/1/24 12:30|1/1/24 1:00",
            "10:03:01|10:02:01",
            "a|b",
            "2024-01-01",
        ] {
            assert!(!descend(cells), "{cells}");
        }
    }
}
