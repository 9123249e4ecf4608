//! Prints a reader's warnings, and keeps its descriptions of the files for `--stats`.

use std::sync::Mutex;

use super::feed::Listener;
use crate::io::output::Warner;
use crate::sync::lock;

const MAX_ACCOUNTS: usize = 20;

#[derive(Default)]
pub struct Accounts(Mutex<Vec<String>>);

impl Accounts {
    pub fn listener<'a>(&'a self, warner: Warner<'a>) -> impl Listener + 'a {
        struct OneFile<'a>(&'a Accounts, Warner<'a>);
        impl Listener for OneFile<'_> {
            fn warn(&self, warning: &str) {
                self.1.warn(warning);
            }

            fn describe(&self, account: String) {
                let mut accounts = lock(&self.0.0);
                if accounts.len() < MAX_ACCOUNTS {
                    accounts.push(self.1.about(&account));
                }
            }
        }
        OneFile(self, warner)
    }

    pub fn stats(&self) -> Vec<(&'static str, String)> {
        lock(&self.0).iter().map(|account| ("read", account.clone())).collect()
    }
}
