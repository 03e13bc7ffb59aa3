//! CPU time and memory of processes.

use std::time::Duration;

pub struct Usage {
    pub cpu: Duration,
    pub resident_bytes: u64,
    /// Whether it is running, or is only waiting for a core.
    pub is_runnable: bool,
}

/// `None` once the process has ended.
#[cfg(target_os = "macos")]
pub fn of(pid: u32) -> Option<Usage> {
    /// `mach_timebase_info_data_t`: how many nanoseconds a tick of the kernel's clock has.
    #[repr(C)]
    struct Timebase {
        numerator: u32,
        denominator: u32,
    }
    unsafe extern "C" {
        fn mach_timebase_info(timebase: *mut Timebase) -> libc::c_int;
    }
    let (size, mut timebase) =
        (size_of::<libc::proc_taskinfo>() as libc::c_int, Timebase { numerator: 1, denominator: 1 });
    // SAFETY: both structures are plain data, for which zero is valid, and each call writes only to its own.
    let (task, written) = unsafe {
        let mut task: libc::proc_taskinfo = std::mem::zeroed();
        let written = libc::proc_pidinfo(pid as libc::c_int, libc::PROC_PIDTASKINFO, 0, (&raw mut task).cast(), size);
        mach_timebase_info(&raw mut timebase);
        (task, written)
    };
    let ticks = task.pti_total_user + task.pti_total_system;
    let cpu = Duration::from_nanos(ticks * u64::from(timebase.numerator) / u64::from(timebase.denominator.max(1)));
    (written == size).then_some(Usage {
        cpu,
        resident_bytes: task.pti_resident_size,
        is_runnable: task.pti_numrunning > 0,
    })
}

/// `None` where there is no `/proc`. Limits then rest on the wall clock alone.
#[cfg(not(target_os = "macos"))]
pub fn of(pid: u32) -> Option<Usage> {
    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    // The second field is the command's name, which may hold spaces. Counting resumes at field 3.
    let fields: Vec<&str> = stat.rsplit_once(") ")?.1.split(' ').collect();
    let field = |number: usize| fields.get(number - 3)?.parse::<u64>().ok();
    // SAFETY: `sysconf` only reads system constants.
    let (ticks, page) = unsafe { (libc::sysconf(libc::_SC_CLK_TCK), libc::sysconf(libc::_SC_PAGESIZE)) };
    Some(Usage {
        cpu: Duration::from_millis((field(14)? + field(15)?) * 1000 / ticks.max(1) as u64),
        resident_bytes: field(24)? * page.max(1) as u64,
        is_runnable: fields.first() == Some(&"R"),
    })
}

/// All the processes below one, as far as `/proc` tells.
pub fn descendants(pid: u32) -> Vec<u32> {
    let threads = std::fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
    let lists =
        Vec::from_iter(threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("children")).ok()));
    let children = lists.iter().flat_map(|list| list.split(' ')).filter_map(|child| child.parse().ok());
    children.flat_map(|child| std::iter::once(child).chain(descendants(child))).collect()
}

/// For one of [`descendants`].
pub fn kill(pid: u32) {
    // SAFETY: the call touches no memory.
    unsafe { libc::kill(pid as libc::pid_t, libc::SIGKILL) };
}

pub fn is_root() -> bool {
    // SAFETY: the call has no arguments, and cannot fail.
    unsafe { libc::geteuid() == 0 }
}

/// The CPU time of this process and of every child that it has waited for. A running child is not included.
pub fn own_cpu_time() -> Duration {
    let time = |value: libc::timeval| Duration::new(value.tv_sec as u64, value.tv_usec as u32 * 1000);
    let used = |who| {
        // SAFETY: `rusage` is plain data, for which zero is valid, and `getrusage` writes only to it.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(who, &mut usage);
            usage
        };
        time(usage.ru_utime) + time(usage.ru_stime)
    };
    used(libc::RUSAGE_SELF) + used(libc::RUSAGE_CHILDREN)
}

/// From now on, this process gets no more writable memory than this, used or not. Some systems ignore the limit.
pub fn limit_own_memory(bytes: u64) {
    // SAFETY: the pointer is to a valid `rlimit`, which the call only reads.
    unsafe { libc::setrlimit(libc::RLIMIT_DATA, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes }) };
}
