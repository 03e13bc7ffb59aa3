//! CPU time and memory of processes.

use std::time::Duration;

pub struct Usage {
    pub cpu: Duration,
    pub resident_bytes: u64,
}

/// `None` where there is no `/proc`. Limits then rest on the wall clock alone.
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
    })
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
