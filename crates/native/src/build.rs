//! An executable with coverage instrumentation: which function and which source line each edge belongs to.
//!
//! Clang's `-fsanitize-coverage=trace-pc-guard,pc-table` writes a table with the address of every edge, in the order of
//! their numbers in Fuzzilli's map.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Context, Result};
use object::{Object, ObjectSection, ObjectSymbol, SymbolKind};

use crate::symbols::{Frame, frames_at};

/// A row of the table is an address and flags, and this flag marks the first edge of a function.
const ROW: usize = 16;
const IS_ENTRY: u64 = 1;
/// A function that is called from more places than this is a helper of the whole engine, such as a conversion.
const MOST_CALLS_OF_OWN: usize = 6;
/// The opcode of x86-64's direct call.
const CALL: u8 = 0xe8;

pub(crate) struct Symbol {
    pub name: String,
    pub range: Range<u64>,
    pub is_code: bool,
}

impl Symbol {
    /// What a compiler names itself, such as a string or a sanitizer's table of lines, is no table of the engine's.
    pub fn is_table(&self) -> bool {
        !self.is_code && (!self.name.starts_with(['.', '_']) || self.name.starts_with("_Z"))
    }

    /// A sanitizer adds functions such as `asan.module_ctor`, which hold the number of a file's variables.
    pub fn is_engines_code(&self) -> bool {
        self.is_code && !self.name.contains(".module_")
    }
}

pub(crate) struct Section {
    pub name: String,
    pub range: Range<u64>,
    /// Where it is in the file, unless it starts as zeros.
    offset: Option<u64>,
}

pub struct Build {
    pub(crate) path: PathBuf,
    bytes: Vec<u8>,
    pub(crate) is_x86_64: bool,
    /// Whether it is linked without `-pie`, so that any number in its code may be an address.
    pub(crate) has_fixed_addresses: bool,
    /// In the order of their addresses.
    pub(crate) symbols: Vec<Symbol>,
    pub(crate) sections: Vec<Section>,
    /// The address that the loader writes at each place that holds a pointer.
    pub(crate) pointers: HashMap<u64, u64>,
    addresses: Vec<u64>,
    /// The first edge of each function, in order.
    entries: Vec<u32>,
    /// How many calls there are of each address, once that has been needed.
    calls: OnceLock<HashMap<u64, usize>>,
}

impl Build {
    /// `None` unless the file is a 64-bit ELF program with the table.
    pub fn open(path: &Path) -> Result<Option<Build>> {
        let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let Ok(file) = object::File::parse(&*bytes) else { return Ok(None) };
        let Some(table) = file.section_by_name("__sancov_pcs").filter(|_| file.is_64()) else { return Ok(None) };
        let relocations = file.dynamic_relocations().into_iter().flatten();
        let pointers = HashMap::from_iter(relocations.map(|(place, relocation)| (place, relocation.addend() as u64)));
        let (mut addresses, mut entries) = (Vec::new(), Vec::new());
        for (row, place) in table.data()?.as_chunks::<ROW>().0.iter().zip((table.address()..).step_by(ROW)) {
            let [address, flags] = [0, 1].map(|at| u64::from_le_bytes(row.as_chunks().0[at]));
            entries.extend((flags & IS_ENTRY != 0 || addresses.is_empty()).then_some(addresses.len() as u32));
            addresses.push(pointers.get(&place).copied().filter(|&pointer| pointer != 0).unwrap_or(address));
        }
        let symbol = |one: object::Symbol<'_, '_>| Symbol {
            name: one.name().unwrap_or_default().to_owned(),
            range: one.address()..one.address().saturating_add(one.size()),
            is_code: one.kind() == SymbolKind::Text,
        };
        let is_defined = |one: &object::Symbol<'_, '_>| one.size() > 0 && one.is_definition();
        let mut symbols = Vec::from_iter(file.symbols().filter(is_defined).map(symbol));
        symbols.sort_by(|one, other| (one.range.start, &one.name).cmp(&(other.range.start, &other.name)));
        let section = |one: object::Section<'_, '_>| Section {
            name: one.name().unwrap_or_default().to_owned(),
            range: one.address()..one.address().saturating_add(one.size()),
            offset: one.file_range().map(|(offset, _)| offset),
        };
        let sections = file.sections().filter(|one| one.address() > 0).map(section).collect();
        let is_x86_64 = file.architecture() == object::Architecture::X86_64;
        let has_fixed_addresses = file.kind() == object::ObjectKind::Executable;
        Ok(Some(Build {
            has_fixed_addresses,
            path: path.to_owned(),
            bytes,
            is_x86_64,
            symbols,
            sections,
            pointers,
            addresses,
            entries,
            calls: OnceLock::new(),
        }))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn edge_count(&self) -> u32 {
        self.addresses.len() as u32
    }

    /// The edges of the function that has this one. The first of them is taken by every call.
    pub fn function_of(&self, edge: u32) -> Range<u32> {
        let after = self.entries.partition_point(|&entry| entry <= edge);
        let start = self.entries[..after].last().copied().unwrap_or(0);
        start..self.entries.get(after).copied().unwrap_or(self.edge_count())
    }

    pub(crate) fn functions(&self) -> impl Iterator<Item = Range<u32>> {
        self.entries.iter().map(|&entry| self.function_of(entry))
    }

    pub(crate) fn address_of(&self, edge: u32) -> u64 {
        self.addresses[edge as usize]
    }

    /// The function that has this edge.
    pub fn name_of(&self, edge: u32) -> String {
        let name = self.symbol_at(self.address_of(edge)).map_or("", |symbol| &symbol.name);
        addr2line::demangle_auto(name.into(), None).into_owned()
    }

    /// The address of each direct call in a function, as far as x86-64's encoding of one tells.
    fn calls_in<'a>(&'a self, function: &'a Symbol) -> impl Iterator<Item = u64> + 'a {
        let windows = function.range.clone().zip(self.contents(&function.range).windows(5));
        windows.filter_map(|(address, bytes)| match *bytes {
            [CALL, a, b, c, d] if self.is_x86_64 => {
                Some((address + 5).wrapping_add_signed(i32::from_le_bytes([a, b, c, d]).into()))
            }
            _ => None,
        })
    }

    /// Whether the function that starts with this edge is a helper that much of the engine calls.
    pub fn is_common(&self, entry: u32) -> bool {
        let count = || {
            let mut calls = HashMap::new();
            let all = self.symbols.iter().filter(|symbol| symbol.is_code).flat_map(|function| self.calls_in(function));
            all.for_each(|target| *calls.entry(target).or_default() += 1);
            calls
        };
        self.calls.get_or_init(count).get(&self.address_of(entry)).is_some_and(|&calls| calls > MOST_CALLS_OF_OWN)
    }

    /// The first edges of the functions that this one calls directly.
    pub fn callees(&self, entry: u32) -> Vec<u32> {
        let targets = HashSet::<u64>::from_iter(
            self.symbol_at(self.address_of(entry)).into_iter().flat_map(|own| self.calls_in(own)),
        );
        self.entries.iter().copied().filter(|&other| targets.contains(&self.address_of(other))).collect()
    }

    /// Where an edge's code starts, if the build has a line for that.
    pub fn place_of(&self, edge: u32) -> Option<Frame> {
        frames_at(&self.path, *self.addresses.get(edge as usize)?).into_iter().find(|frame| frame.line > 0)
    }

    pub(crate) fn symbol_at(&self, address: u64) -> Option<&Symbol> {
        let after = self.symbols.partition_point(|symbol| symbol.range.start <= address);
        self.symbols[..after].last().filter(|symbol| symbol.range.contains(&address))
    }

    pub(crate) fn section_at(&self, address: u64) -> Option<&Section> {
        self.sections.iter().find(|section| section.range.contains(&address))
    }

    /// Empty for memory that starts as zeros.
    pub(crate) fn contents(&self, range: &Range<u64>) -> &[u8] {
        let start = self.section_at(range.start).and_then(|own| Some(own.offset? + range.start - own.range.start));
        let length = (range.end - range.start) as usize;
        start.and_then(|start| self.bytes.get(start as usize..)?.get(..length)).unwrap_or_default()
    }
}
