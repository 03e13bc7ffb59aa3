//! The local time zone of this process, as the C library's `localtime` uses it.

use std::sync::{Mutex, PoisonError};

unsafe extern "C" {
    fn tzset();
}

/// Puts this process in a zone of the time zone database. Returns false if the machine has no data for it, in which case the
/// C library goes by UTC.
///
/// # Safety
/// No other thread may read or write the environment meanwhile.
pub unsafe fn enter(zone: &'static str) -> bool {
    static CURRENT: Mutex<(&str, bool)> = Mutex::new(("UTC", true));
    let mut current = CURRENT.lock().unwrap_or_else(PoisonError::into_inner);
    if current.0 != zone {
        // SAFETY: the caller rules out other threads, and `localtime_r` gets two valid pointers.
        let offset = unsafe {
            std::env::set_var("TZ", zone);
            tzset();
            let mut fields = std::mem::zeroed::<libc::tm>();
            libc::localtime_r(&0, &mut fields);
            fields.tm_gmtoff
        };
        *current = (zone, zone == "UTC" || offset != 0);
    }
    current.1
}
