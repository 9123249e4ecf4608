//! gzip's options `-1` to `-9`, of which the last one counts.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, Error, FromArgMatches};

const IDS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];
const USUAL: u8 = 6;

#[derive(Debug)]
pub struct Level(pub u8);

impl Args for Level {
    fn augment_args(command: Command) -> Command {
        let flag = |(id, digit): (&'static str, char)| {
            let flag = Arg::new(id).short(digit).action(ArgAction::SetTrue).overrides_with_all(IDS);
            match digit {
                '1' => {
                    flag.long("fast").help("Pack faster, into a larger file; -2 to -5 lie between")
                }
                '9' => flag
                    .long("best")
                    .help("Pack into the smallest file, as -6 to -8 and the default do"),
                _ => flag.hide(true),
            }
        };
        command.args(IDS.into_iter().zip('1'..).map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Level {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let given = IDS.iter().zip(1..).find(|(id, _)| matches.get_flag(id));
        Ok(Self(given.map_or(USUAL, |(_, level)| level)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        Self::from_arg_matches(matches).map(|level| *self = level)
    }
}
