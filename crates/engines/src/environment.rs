//! The environment of an engine's process: the user's, less whatever would change how the engine behaves.
//!
//! Variables are taken away by name. Starting from none would break version managers, whose shims need their own.

use std::process::Command;

use crate::profile::Profile;

/// No case may depend on the user's time zone or language, and no reply may be coloured.
const FIXED: [(&str, &str); 3] = [("TZ", "UTC"), ("LC_ALL", "C.UTF-8"), ("NO_COLOR", "1")];
/// A huge allocation is to fail as it does without a sanitizer, and freed memory must not count much against our limit.
/// polyjury symbolizes a stack itself. A failed assertion and a trap get a stack too.
const SANITIZER_OPTIONS: [(&str, &str); 2] = [
    (
        "ASAN_OPTIONS",
        "allocator_may_return_null=1:max_allocation_size_mb=512:quarantine_size_mb=64:symbolize=0:handle_abort=1:handle_sigill=1",
    ),
    ("UBSAN_OPTIONS", "print_stacktrace=1:symbolize=0"),
];
const ALWAYS_UNSET: [&str; 2] = ["NODE_OPTIONS", "RUST_BACKTRACE"];
/// Variables such as `NODE_VERSION` and `BUN_INSTALL` tell a shim which program to start, so `*` spares them.
const SHIM_ENDINGS: [&str; 4] = ["_VERSION", "_VERSIONS", "_INSTALL", "_HOME"];

fn matches(pattern: &str, name: &str) -> bool {
    match pattern.strip_suffix('*') {
        Some(start) => name.starts_with(start) && !SHIM_ENDINGS.iter().any(|ending| name.ends_with(ending)),
        None => name == pattern,
    }
}

pub fn apply(profile: &Profile, command: &mut Command) {
    let patterns = || ALWAYS_UNSET.into_iter().chain(profile.unset.iter().map(String::as_str));
    for (name, _) in std::env::vars_os() {
        if patterns().any(|pattern| matches(pattern, &name.to_string_lossy())) {
            command.env_remove(name);
        }
    }
    command.envs(FIXED).envs(&profile.environment);
    for (name, ours) in SANITIZER_OPTIONS.into_iter().filter(|_| profile.is_users_own) {
        // The last of two settings counts.
        let theirs = profile.environment.get(name).cloned().or_else(|| std::env::var(name).ok());
        command.env(name, format!("{ours}:{}", theirs.unwrap_or_default()));
    }
}
