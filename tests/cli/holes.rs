//! Sparse files give the answers of their bytes.

use fastrand::Rng;

use crate::support::{Sandbox, random_bytes};

#[test]
fn matches_in_and_beside_holes_are_those_of_a_pipe() {
    let (sandbox, mut rng) = (Sandbox::new(), Rng::with_seed(1));
    let mut island = |page: u64| {
        let mut bytes = random_bytes(&mut rng, 4096);
        (bytes[0], bytes[4095]) = (0xa5, 0x5a);
        (page * 4096, bytes)
    };
    for (len, pages) in [(3 << 20, [0, 200, 203, 767]), ((3 << 20) + 77, [30, 64, 500, 600])] {
        sandbox.write_sparse("sparse", len, &pages.map(&mut island));
        let bytes = sandbox.read("sparse");
        let searches: [&[&str]; 11] = [
            &["00 00 a5"],
            &["5a 00 00"],
            &["00 [50000] a5"],
            &["-c", "00 [1-40000] a5"],
            &["-c", "0000"],
            &["-cb", "-k1", "-e", "000000", "-e", "0001", "-e", "5a00"],
            &["-c", "--both-polarities", "--align", "1000", "ffff"],
            &["-c", "--skip", "1000001", "--length", "1500000", "00"],
            &["-c", "-m", "2000000", "00"],
            &["-c", "--no-overlap", "000000"],
            &["--align", "65536", "-C2", "0000"],
        ];
        for arguments in searches {
            let expected = sandbox.pipe(arguments, &bytes).stdout;
            assert!(expected.len() > 2, "{arguments:?}");
            sandbox.run(&[arguments, &["sparse"]].concat()).prints(&expected);
        }
    }
}

#[test]
fn a_terabyte_of_holes_is_counted_and_searched() {
    let sandbox = Sandbox::new();
    sandbox.write_sparse("sparse", 1 << 40, &[(1 << 39, vec![1])]);
    // Linux always does.
    if !cfg!(target_os = "linux") && !sandbox.tells_holes("sparse") {
        return eprintln!("this file system does not tell where the holes are");
    }
    sandbox.run(&["-c", "0000", "sparse"]).prints(&format!("{}\n", (1u64 << 40) - 3));
    sandbox.run(&["000100", "sparse"]).prints("0x7fffffffff:000100\n");
}
