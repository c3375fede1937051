//! What the machine, its container and `ulimit` allow this process.

use std::sync::LazyLock;

/// The addresses that the process may use, if `ulimit` bounds them.
pub static ADDRESSES: LazyLock<Option<u64>> = LazyLock::new(address_limit);

/// The least of the installed memory, the container's limit and a third of [`ADDRESSES`], since stacks and BDD
/// tables reserve more addresses than they use. `None` if the system tells none of them.
pub static MEMORY: LazyLock<Option<u64>> = LazyLock::new(|| {
    let limit_in = |path: &str| std::fs::read_to_string(path).ok()?.trim().parse::<u64>().ok();
    let container = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"].map(limit_in);
    let installed = Some(installed_memory()).filter(|&bytes| bytes > 0);
    container.into_iter().chain([installed, ADDRESSES.map(|addresses| addresses / 3)]).flatten().min()
});

/// A system call, so that it works without /proc, which the crate `sysinfo` reads on Linux.
#[cfg(target_os = "linux")]
fn installed_memory() -> u64 {
    let info = rustix::system::sysinfo();
    (u128::from(info.totalram) * u128::from(info.mem_unit)).try_into().unwrap_or(u64::MAX)
}

#[cfg(not(target_os = "linux"))]
fn installed_memory() -> u64 {
    let Ok(mut system) = sysinfo::System::new() else { return 0 };
    system.refresh_memory();
    system.total_memory()
}

#[cfg(target_os = "linux")]
fn address_limit() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min()
}

#[cfg(not(target_os = "linux"))]
fn address_limit() -> Option<u64> {
    None
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    #[test]
    fn the_installed_memory_is_what_the_kernel_reports() {
        let report = std::fs::read_to_string("/proc/meminfo").unwrap();
        let kib: u64 = report.split_whitespace().nth(1).unwrap().parse().unwrap();
        // A container may show less in /proc than the machine has.
        assert!(super::installed_memory() >= kib << 10);
    }
}
