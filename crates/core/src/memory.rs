//! Checks a large allocation before it is made, since one that fails ends the process.
//!
//! On Linux the limit is the tightest of the machine's memory, the container's limit (cgroups, of either version), and
//! the process's own limits on its address space and its data. What the process already uses is taken from it. In
//! WebAssembly the allocator is asked, and one piece of work may take up to 2 GiB. Elsewhere one allocation may take
//! 16 GiB, or 2 GiB where addresses have 32 bits.
//!
//! ```
//! use formwork_core::memory;
//!
//! assert!(memory::check("a thumbnail", 64.0 * 64.0 * 4.0).is_ok());
//! let error = memory::check("the samples", 1e18).unwrap_err();
//! assert!(error.to_string().starts_with("the samples would take about 1000000000.0 GB of memory"));
//! ```

use std::{fs, hint, io, iter, path::Path, sync::OnceLock};

/// Smaller allocations pass unchecked, since a check reads a file.
const LEAST_CHECKED: f64 = (4 << 20) as f64;
/// This much is kept free for the allocations that are not checked.
const SPARE: u64 = 32 << 20;
/// The limit where the system tells of none.
const ASSUMED: u64 = 16 << 30;
/// With what is kept free, this is the largest allocation that Rust allows.
const MOST_RESERVED: u64 = isize::MAX as u64 - SPARE;

/// Some work would not fit in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{what} would take about {} of memory, but {limit} leaves {}", in_units(*needed), in_units(*available))]
pub struct OutOfMemory {
    what: &'static str,
    needed: u64,
    available: u64,
    limit: &'static str,
}

impl OutOfMemory {
    /// The bytes that were asked for.
    pub fn needed(&self) -> u64 {
        self.needed
    }

    /// The bytes that were left.
    pub fn available(&self) -> u64 {
        self.available
    }
}

impl From<OutOfMemory> for io::Error {
    fn from(error: OutOfMemory) -> Self {
        Self::new(io::ErrorKind::OutOfMemory, error)
    }
}

fn in_units(bytes: u64) -> String {
    match bytes as f64 {
        bytes @ ..1e9 => format!("{:.0} MB", bytes / 1e6),
        bytes => format!("{:.1} GB", bytes / 1e9),
    }
}

/// Fails if `bytes` more would not fit. The error starts with `what`, such as "the picture".
///
/// Count all that the work will hold at its peak. The count is a float so that products of sizes cannot overflow.
pub fn check(what: &'static str, bytes: f64) -> Result<(), OutOfMemory> {
    if bytes < LEAST_CHECKED {
        return Ok(());
    }
    let (available, limit) = tightest(bytes.ceil() as u64);
    if bytes <= available as f64 { Ok(()) } else { Err(OutOfMemory { what, needed: bytes as u64, available, limit }) }
}

/// The most bytes that [`check`] would pass now.
///
/// While WebAssembly's memory is under 2 GiB, this supposes that the host lets it grow to 4. To ask would make it grow.
pub fn available() -> u64 {
    #[cfg(target_arch = "wasm32")]
    {
        const PAGE: usize = 64 << 10;
        if std::arch::wasm32::memory_size::<0>() < isize::MAX as usize / PAGE {
            return MOST_RESERVED;
        }
    }
    tightest(u64::MAX).0
}

/// The bytes of address space that are left, if the process has a limit on it.
#[cfg(feature = "parallel")]
pub(crate) fn address_space() -> Option<u64> {
    let status = read("/proc/self/status");
    limits().iter().filter(|limit| limit.usage == ADDRESS_SPACE).map(|limit| limit.left(&status)).min()
}

/// The line of `/proc/self/status` that counts all mapped addresses.
const ADDRESS_SPACE: &str = "VmSize:";

struct Limit {
    name: &'static str,
    bytes: u64,
    /// The line of `/proc/self/status` that counts toward it.
    usage: &'static str,
}

impl Limit {
    fn left(&self, status: &str) -> u64 {
        self.bytes.saturating_sub(kibibytes_after(self.usage, status).unwrap_or(0) + SPARE)
    }
}

/// The bytes that are left under the tightest limit, and its name. Any that are more than `wanted` may go uncounted.
fn tightest(wanted: u64) -> (u64, &'static str) {
    if cfg!(target_family = "wasm") {
        return (reservable(wanted), "WebAssembly's memory");
    }
    let status = read("/proc/self/status");
    let addressable = (isize::MAX as u64, "the width of addresses");
    limits().iter().map(|limit| (limit.left(&status), limit.name)).fold(addressable, Ord::min)
}

/// About the most bytes, up to `wanted`, that the allocator gives in one piece.
///
/// A WebAssembly memory never shrinks, so its size tells nothing of what is free, and only the host knows how far it may
/// grow. Asking makes it grow, but pages that are never touched cost only addresses.
fn reservable(wanted: u64) -> u64 {
    let is_given = |bytes: &u64| {
        let mut block = Vec::<u8>::new();
        let outcome = block.try_reserve_exact((bytes + SPARE) as usize);
        // An allocation that is not used could be optimised away.
        hint::black_box(block);
        outcome.is_ok()
    };
    let most = wanted.min(MOST_RESERVED);
    iter::successors(Some(most), |&bytes| (bytes > 0).then_some(bytes / 8 * 7)).find(is_given).unwrap_or(0)
}

fn limits() -> &'static [Limit] {
    static LIMITS: OnceLock<Vec<Limit>> = OnceLock::new();
    LIMITS.get_or_init(|| {
        let installed = kibibytes_after("MemTotal:", &read("/proc/meminfo"));
        let own = read("/proc/self/limits");
        let found = [
            ("the machine's memory", installed, "RssAnon:"),
            ("the default limit", installed.is_none().then_some(ASSUMED), "RssAnon:"),
            (
                "the container's limit",
                cgroup_limit(&read("/proc/self/cgroup"), Path::new("/sys/fs/cgroup")),
                "RssAnon:",
            ),
            ("the process's limit", number_after("Max address space", &own), ADDRESS_SPACE),
            ("the process's limit", number_after("Max data size", &own), "VmData:"),
        ];
        found.into_iter().filter_map(|(name, bytes, usage)| Some(Limit { name, bytes: bytes?, usage })).collect()
    })
}

/// The least limit of the process's control groups and of those above them. `groups` has a line `id:controllers:path`
/// for each hierarchy, with no controllers in version 2. A container may see its own group as `root`, whatever the path.
#[doc(hidden)]
pub fn cgroup_limit(groups: &str, root: &Path) -> Option<u64> {
    let of_hierarchy = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
        let file = match controllers {
            "" => "memory.max",
            _ if controllers.split(',').any(|name| name == "memory") => "memory.limit_in_bytes",
            _ => return None,
        };
        let of_group = |group: &Path| number_after("", &read(root.join(controllers).join(group).join(file)));
        Path::new(path).ancestors().filter_map(of_group).min()
    };
    groups.lines().filter_map(of_hierarchy).min()
}

/// A file that the system lacks reads as empty.
fn read(path: impl AsRef<Path>) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

/// The number that follows `label` at the start of a line. A word such as "unlimited" gives `None`.
fn number_after(label: &str, text: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

fn kibibytes_after(label: &str, text: &str) -> Option<u64> {
    number_after(label, text)?.checked_mul(1024)
}
