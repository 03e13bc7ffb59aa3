//! Compares the constants that have no name of their own: strings, floating-point numbers and the tables of `switch`.
//!
//! An edit to one of them can leave every instruction as it was. They have no size in the symbol table either, so a
//! constant whose address is taken counts as running up to the next address that anything refers to.

use std::collections::BTreeSet;

use iced_x86::{Decoder, DecoderOptions, Instruction, OpKind, Register};

use crate::build::{Build, Symbol};

const READ_ONLY_SECTIONS: [&str; 2] = [".rodata", ".data.rel.ro"];
const SOURCE_EXTENSIONS: [&str; 5] = [".c", ".cc", ".cpp", ".h", ".rs"];

/// An instruction's use of a constant.
struct Use {
    instruction: u64,
    address: u64,
    /// Absent where the instruction takes the address or indexes from it.
    bytes_read: Option<u64>,
}

pub(crate) struct Constants<'a> {
    build: &'a Build,
    starts: BTreeSet<u64>,
}

/// Whether it tells where the build was made and not what it does. That is the path of a source file, in an assertion,
/// or AddressSanitizer's list of a function's variables, which starts with four numbers and holds their lines.
fn describes_source(text: &[u8]) -> bool {
    let text = String::from_utf8_lossy(text);
    SOURCE_EXTENSIONS.iter().any(|extension| text.ends_with(extension))
        || text.split(' ').take_while(|word| word.parse::<u32>().is_ok()).count() == 4
}

impl<'a> Constants<'a> {
    pub fn of(build: &'a Build) -> Constants<'a> {
        let mut constants = Constants { build, starts: BTreeSet::new() };
        let functions = build.symbols.iter().filter(|symbol| symbol.is_code);
        let used = Vec::from_iter(functions.flat_map(|function| constants.uses(function)).map(|one| one.address));
        constants.starts.extend(used.into_iter().chain(build.pointers.values().copied()));
        constants.starts.extend(build.symbols.iter().map(|symbol| symbol.range.start));
        constants.starts.extend(build.sections.iter().map(|section| section.range.end));
        constants
    }

    fn has(&self, address: u64) -> bool {
        self.build.section_at(address).is_some_and(|section| READ_ONLY_SECTIONS.contains(&section.name.as_str()))
            && !self.build.symbol_at(address).is_some_and(Symbol::is_table)
    }

    fn uses(&self, function: &Symbol) -> Vec<Use> {
        let decoder =
            Decoder::with_ip(64, self.build.contents(&function.range), function.range.start, DecoderOptions::NONE);
        let used = |one: Instruction| {
            let has = |kind| (0..one.op_count()).any(|operand| one.op_kind(operand) == kind);
            let (address, bytes) = match () {
                _ if one.is_ip_rel_memory_operand() => (one.ip_rel_memory_address(), one.memory_size().size()),
                _ if !self.build.has_fixed_addresses => return None,
                _ if has(OpKind::Memory) => {
                    let is_indexed = [one.memory_base(), one.memory_index()] != [Register::None; 2];
                    (one.memory_displacement64(), if is_indexed { 0 } else { one.memory_size().size() })
                }
                _ if has(OpKind::Immediate32) || has(OpKind::Immediate32to64) => (one.immediate32().into(), 0),
                _ => return None,
            };
            let bytes_read = (bytes > 0).then_some(bytes as u64);
            self.has(address).then_some(Use { instruction: one.ip(), address, bytes_read })
        };
        decoder.into_iter().filter_map(used).collect()
    }

    /// The bytes from an address to the next zero.
    fn text_at(&self, address: u64) -> &'a [u8] {
        let end = self.build.section_at(address).map_or(address, |section| section.range.end);
        self.build.contents(&(address..end)).split(|&byte| byte == 0).next().unwrap_or_default()
    }

    fn bytes_at(&self, address: u64) -> &'a [u8] {
        self.build.contents(&(address..self.starts.range(address + 1..).next().copied().unwrap_or(address)))
    }

    /// What a table of addresses leads to, as offsets in the function, or as strings or the names of other symbols. It is empty for any other constant.
    fn entries_at(&self, address: u64, function: &Symbol) -> Vec<Result<u64, &'a [u8]>> {
        let bytes = self.bytes_at(address);
        let entry = |target: u64| match function.range.contains(&target) {
            true => Some(Ok(target - function.range.start)),
            // A small number, read as an offset, leads into the constant itself.
            false => {
                (self.has(target) && target.abs_diff(address) > bytes.len() as u64).then(|| Err(self.text_at(target)))
            }
        };
        let pointer = |(word, place): (&[u8; 8], u64)| {
            let fixed = self.build.has_fixed_addresses.then(|| u64::from_le_bytes(*word));
            let target = self.build.pointers.get(&place).copied().or(fixed)?;
            entry(target).or_else(|| Some(Err(self.build.symbol_at(target)?.name.as_bytes())))
        };
        let pointers = Vec::from_iter(bytes.as_chunks().0.iter().zip((address..).step_by(8)).map_while(pointer));
        let offset = |word: &[u8; 4]| address.wrapping_add_signed(i32::from_le_bytes(*word).into());
        if pointers.is_empty() { bytes.as_chunks().0.iter().map(offset).map_while(entry).collect() } else { pointers }
    }

    /// Whether two pointers lead to different strings.
    pub fn differ_in_text(&self, address: u64, old: &Constants<'_>, old_address: u64) -> bool {
        let (own, other) = (self.text_at(address), old.text_at(old_address));
        self.has(address) && own != other && !(describes_source(own) && describes_source(other))
    }

    /// Of a function whose instructions are those of the old one: the ones that use a constant which has changed.
    pub fn changed_uses(&self, function: &Symbol, old: &Constants<'_>, old_function: &Symbol) -> Vec<u64> {
        let has_changed = |(own, other): &(Use, Use)| {
            if let Some(length) = own.bytes_read {
                let read = |side: &Constants<'_>, start: u64| side.build.contents(&(start..start + length)).to_vec();
                return read(self, own.address) != read(old, other.address);
            }
            let entries = [self.entries_at(own.address, function), old.entries_at(other.address, old_function)];
            let is_jump_or_pointer =
                |entry: &Result<u64, &[u8]>| entry.is_ok() || self.build.pointers.contains_key(&own.address);
            if entries[0].first().is_some_and(is_jump_or_pointer) {
                return entries[0].iter().zip(&entries[1]).any(|(own, other)| own != other);
            }
            // The padding after a constant depends on where it lies, so only the bytes that both have count.
            let bytes_differ = self.bytes_at(own.address).iter().zip(old.bytes_at(other.address)).any(|(a, b)| a != b);
            // A short string can be read as one offset, and hardly as two.
            let has_only_moved = entries[0].len() > 1 && entries[0] == entries[1];
            let is_about_source = describes_source(self.text_at(own.address));
            !has_only_moved
                && !is_about_source
                && (bytes_differ || self.differ_in_text(own.address, old, other.address))
        };
        let pairs = self.uses(function).into_iter().zip(old.uses(old_function));
        pairs.filter(has_changed).map(|(own, _)| own.instruction).collect()
    }
}
