//! The names of a pattern's fields. They matter once a match is found, and not for finding it.

use std::collections::BTreeSet;

use super::{Item, Pattern, SyntaxError};

impl Pattern {
    pub fn has_labels(&self) -> bool {
        names_in(&self.items).is_ok_and(|names| !names.is_empty())
    }
}

/// Refuses a name that one match could have twice. The branches of a choice may share one.
pub fn names_in(items: &[Item]) -> Result<BTreeSet<&str>, SyntaxError> {
    let mut names = BTreeSet::new();
    for item in items {
        let mut own = BTreeSet::new();
        match item {
            Item::Field(field) => own.extend(field.label().map(|label| label.name.as_str())),
            Item::Choice(branches, _) => {
                for branch in branches {
                    own.extend(names_in(branch)?);
                }
            }
            _ => continue,
        }
        if let Some(name) = own.into_iter().find(|&name| !names.insert(name)) {
            return Err(SyntaxError::new(format!("two fields are called '{name}'")));
        }
    }
    Ok(names)
}
