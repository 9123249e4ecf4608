//! What `pack` and `unpack` leave on a Unix disk.

use std::fs;
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Child;

use crate::support::{BINARY, Sandbox};

/// A `pack` over the file `old`, which has begun to read and has `signal` set to `action`.
fn packing(sandbox: &Sandbox, signal: i32, action: libc::sighandler_t) -> Child {
    let mut command = sandbox.write("old", "precious").command(BINARY);
    // SAFETY: both calls are allowed between fork and exec.
    unsafe {
        command.pre_exec(move || {
            libc::signal(signal, action);
            libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
            Ok(())
        });
    }
    let mut child = command.args(["pack", "-f", "-o", "old"]).spawn().unwrap();
    // More than a pipe holds.
    child.stdin.as_mut().unwrap().write_all(&vec![b'a'; 1_200_000]).unwrap();
    assert_eq!(sandbox.names().len(), 2);
    child
}

fn send(signal: i32, child: &Child) {
    // SAFETY: the call takes only integers.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}

#[test]
fn a_signal_kills_by_that_signal_and_keeps_the_old_file_though_the_input_ends_with_it() {
    let signals =
        [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGXCPU, libc::SIGXFSZ];
    for signal in signals.repeat(10) {
        let sandbox = Sandbox::new();
        let mut child = packing(&sandbox, signal, libc::SIG_DFL);
        send(signal, &child);
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(
            (sandbox.names(), sandbox.read("old")),
            (vec!["old".into()], b"precious".into())
        );
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let sandbox = Sandbox::new();
    let mut child = packing(&sandbox, libc::SIGHUP, libc::SIG_IGN);
    send(libc::SIGHUP, &child);
    assert!(child.wait().unwrap().success());
    assert_eq!(sandbox.run(&["unpack", "-o-", "old"]).bytes.len(), 1_200_000);
}

#[test]
fn what_a_link_points_to_is_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("d/real", "old").write("f", "new");
    sandbox
        .shell("ln -s real d/near && ln -s d/near far && ln -s d/none dangling && ln -s loop loop")
        .prints("");
    for (link, real) in [("far", "d/real"), ("dangling", "d/none")] {
        sandbox.run(&["pack", "-o", link, "f"]).fails_with("already exists");
        sandbox.run(&["pack", "-f", "-o", link, "f"]).prints("");
        assert!(sandbox.path(link).is_symlink());
        sandbox.run(&["unpack", "-o-", real]).prints("new");
    }
    sandbox.run(&["pack", "-f", "-o", "loop", "f"]).fails_with("form a loop");
}

#[test]
fn a_mode_is_carried_over_and_never_widened() {
    let cases = [
        ("chmod 664 f; bitsift pack f", 0o664),
        ("cat f | bitsift pack -o f.dc", 0o644),
        ("touch f.dc; chmod 600 f.dc; cat f | bitsift pack -f -o f.dc", 0o600),
        ("touch f.dc; chmod 660 f.dc; cat f | bitsift pack -f -o f.dc", 0o660),
        ("touch f.dc; chmod 600 f.dc; chmod 644 f; bitsift pack -f f", 0o600),
        ("touch f.dc; chmod 666 f.dc; chmod 640 f; bitsift pack -f f", 0o640),
    ];
    for (script, mode) in cases {
        let sandbox = Sandbox::new();
        sandbox.write("f", "text").shell(&format!("umask 022; {script}")).prints("");
        assert_eq!(fs::metadata(sandbox.path("f.dc")).unwrap().mode() & 0o777, mode, "{script}");
    }
}

#[test]
fn the_owner_the_group_and_the_time_make_the_round_trip() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "text").shell("touch -t 200102030405 f").prints("");
    // Only root may do this. For anyone else the owner is kept trivially.
    let _ = std::os::unix::fs::chown(sandbox.path("f"), Some(1234), Some(5678));
    let facts = |name: &str| {
        let metadata = fs::metadata(sandbox.path(name)).unwrap();
        (metadata.uid(), metadata.gid(), metadata.modified().unwrap())
    };
    sandbox.shell("bitsift pack f && bitsift unpack -o g f.dc").prints("");
    assert_eq!([facts("f.dc"), facts("g")], [facts("f"); 2]);
}

#[test]
#[cfg(target_os = "linux")]
fn an_access_list_is_carried_over() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};
    const NAME: &str = "system.posix_acl_access";
    // User 1234 may write, so the mask allows that. The owning group may do nothing.
    let entries: [(u16, u16, u32); 5] =
        [(1, 6, !0), (2, 6, 1234), (4, 0, !0), (16, 6, !0), (32, 0, !0)];
    let mut list = vec![2, 0, 0, 0];
    for (tag, rights, id) in entries {
        list.extend([&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat());
    }
    let sandbox = Sandbox::new();
    if setxattr(sandbox.write("f", "text").path("f"), NAME, &list, XattrFlags::empty()).is_err() {
        return crate::support::skip("this file system has no access lists");
    }
    sandbox.shell("bitsift pack f && bitsift 74 --replace 54 --force --output f f").prints("");
    for name in ["f", "f.dc"] {
        let mut room = [0; 99];
        let len = getxattr(sandbox.path(name), NAME, &mut room).unwrap();
        assert_eq!(room[..len], list, "{name}");
    }
}
