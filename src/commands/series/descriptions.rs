//! Prints a reader's warnings, and keeps its descriptions of the files for `--stats`.

use std::sync::Mutex;

use super::feed::Diagnostics;
use crate::io::output::Warner;
use crate::sync::lock;

const MAX_ACCOUNTS: usize = 20;

#[derive(Default)]
pub struct Descriptions(Mutex<Vec<String>>);

impl Descriptions {
    pub fn diagnostics<'a>(&'a self, warner: Warner<'a>) -> impl Diagnostics + 'a {
        struct OneFile<'a>(&'a Descriptions, Warner<'a>);
        impl Diagnostics for OneFile<'_> {
            fn warn(&self, warning: &str) {
                self.1.warn(warning);
            }

            fn describe(&self, description: String) {
                let mut descriptions = lock(&self.0.0);
                if descriptions.len() < MAX_ACCOUNTS {
                    descriptions.push(self.1.about(&description));
                }
            }
        }
        OneFile(self, warner)
    }

    pub fn stats(&self) -> Vec<(&'static str, String)> {
        lock(&self.0).iter().map(|description| ("read", description.clone())).collect()
    }
}
