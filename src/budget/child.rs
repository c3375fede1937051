//! A child process that is ended with its owner, together with all that it has started.

/// Its descendants share our process group, so that Ctrl-C reaches them all.
pub struct Child(pub std::process::Child);

impl Child {
    /// Its own and that of its descendants. 0 where the system does not tell.
    pub fn resident_bytes(&self) -> u64 {
        let kib = |process: u32| {
            let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
            status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<u64>().ok()
        };
        descendants(self.0.id()).into_iter().chain([self.0.id()]).filter_map(kib).sum::<u64>() << 10
    }
}

fn descendants(parent: u32) -> Vec<u32> {
    let children = std::fs::read_to_string(format!("/proc/{parent}/task/{parent}/children")).unwrap_or_default();
    let children = children.split_whitespace().filter_map(|child| child.parse().ok());
    children.flat_map(|child| [child].into_iter().chain(descendants(child))).collect()
}

impl Drop for Child {
    fn drop(&mut self) {
        // The number of a process that has been waited for may be another's by now.
        if matches!(self.0.try_wait(), Ok(Some(_))) {
            return;
        }
        #[cfg(target_os = "linux")]
        {
            use rustix::process::{Pid, Signal, kill_process};
            // Once it stands still, it starts no more.
            _ = kill_process(Pid::from_child(&self.0), Signal::STOP);
            for helper in descendants(self.0.id()).into_iter().filter_map(|helper| Pid::from_raw(helper as i32)) {
                _ = kill_process(helper, Signal::KILL);
            }
        }
        _ = self.0.kill();
        _ = self.0.wait();
    }
}
