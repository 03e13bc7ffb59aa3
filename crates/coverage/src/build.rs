//! Compiles QuickJS with gcov's counters, once for each set of sources.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use polyjury_case::stable_hash;
use polyjury_system::{cache, fetch, text_file};

use crate::graph::Graph;
use crate::sources;

const OURS: [(&str, &str); 4] = [
    ("engine.c", include_str!("../c/engine.c")),
    ("driver.c", include_str!("../c/driver.c")),
    ("gate.h", include_str!("../c/gate.h")),
    ("counters.ld", include_str!("../c/counters.ld")),
];
/// QuickJS's other sources. Each version has some of them.
const LIBRARIES: [&str; 6] = ["cutils.c", "dtoa.c", "xsum.c", "libregexp.c", "libunicode.c", "libbf.c"];
/// The engine's call of a function, which `c/engine.c` wraps, and the name that its definition is given.
pub(crate) const CALL: &str = "JS_CallInternal";
pub(crate) const INTERPRETER: &str = "JS_CallInternal_inner";

const C_CALL: &str = "js_call_c_function";

pub struct Build {
    pub(crate) folder: PathBuf,
    pub(crate) graph: Graph,
    /// `quickjs.c`, as it was found.
    pub source: String,
    pub version: String,
}

fn version(sources: &Path) -> Option<String> {
    let header = std::fs::read_to_string(sources.join("quickjs.h")).ok()?;
    let part = |name: &str| header.lines().find_map(|line| line.strip_prefix(&format!("#define QJS_VERSION_{name} ")));
    let numbered = || Some(format!("{}.{}.{}", part("MAJOR")?, part("MINOR")?, part("PATCH")?));
    numbered().or_else(|| Some(std::fs::read_to_string(sources.join("VERSION")).ok()?.trim().to_owned()))
}

/// Renames the definitions that `c/engine.c` wraps. Every line keeps its number.
fn make_room_for_wrappers(source: &str) -> Result<String> {
    let declaration =
        format!("static JSValue {C_CALL}(JSContext *, JSValueConst, JSValueConst, int, JSValueConst *, int);");
    let mut source = source.to_owned();
    for (name, declaration) in [(CALL, ""), (C_CALL, declaration.as_str())] {
        let definition = format!("static JSValue {name}(");
        let at = source.rfind(&definition).with_context(|| format!("its quickjs.c does not define {name}"))?;
        source.replace_range(at..at + definition.len(), &format!("{declaration}static JSValue {name}_inner("));
    }
    Ok(source)
}

fn compile(sources: &Path, source: &str, folder: &Path) -> Result<()> {
    std::fs::write(folder.join("quickjs.c"), make_room_for_wrappers(source)?)?;
    OURS.iter().try_for_each(|(name, text)| std::fs::write(folder.join(name), text))?;
    let gcc = |arguments: &str| {
        let mut command = Command::new("gcc");
        command
            .current_dir(folder)
            .args(["-w", "-D_GNU_SOURCE", "-DCONFIG_VERSION=\"0\"", "-fno-pie", "-I"])
            .arg(sources)
            .args(arguments.split(' '));
        command
    };
    // Unoptimized, so that a branch in the report is a branch in the source.
    fetch::run(&mut gcc(
        "-O0 --coverage -fsanitize-coverage=trace-pc -fdata-sections -fcallgraph-info -Wno-error=incompatible-pointer-types -c engine.c",
    ))?;
    let libraries = LIBRARIES.iter().map(|name| sources.join(name)).filter(|path| path.is_file());
    fetch::run(
        gcc("-O2 -ftree-vectorize -no-pie -o driver -Wl,-T,counters.ld driver.c engine.o").args(libraries).args([
            "-lgcov",
            "-lm",
            "-lpthread",
        ]),
    )?;
    Ok(std::fs::write(
        folder.join("symbols"),
        fetch::run(Command::new("nm").args(["-n", "driver"]).current_dir(folder))?,
    )?)
}

impl Build {
    /// `choice` is `current`, `2019-10-27`, or a folder.
    pub fn new(choice: &str) -> Result<Build> {
        for tool in ["gcc", "gcov", "nm"] {
            ensure!(
                which::which(tool).is_ok(),
                "coverage needs {tool}, which is not on PATH\n  install GCC 10 or later with binutils, such as Debian's build-essential"
            );
        }
        let sources = sources::find(choice)?;
        let source = text_file::read(&sources.join("quickjs.c"))?;
        let others =
            LIBRARIES.iter().chain(&["quickjs.h"]).filter_map(|name| std::fs::read_to_string(sources.join(name)).ok());
        let inputs = [source.clone(), fetch::run(Command::new("gcc").arg("--version"))?]
            .into_iter()
            .chain(others)
            .chain(OURS.map(|(_, text)| text.to_owned()));
        let folder = cache::root()?.join("coverage").join(format!("{:016x}", stable_hash(&inputs.collect::<String>())));
        if !folder.is_dir() {
            let scratch = cache::scratch()?;
            compile(&sources, &source, scratch.path())
                .with_context(|| format!("cannot build the QuickJS in {}", sources.display()))?;
            cache::publish(scratch.path(), &folder)?;
        }
        let graph = Graph::parse(
            &text_file::read(&folder.join("symbols"))?,
            &text_file::read_up_to(&folder.join("engine.ci"), 256 << 20)?,
        );
        Ok(Build { version: version(&sources).unwrap_or_else(|| "unknown".to_owned()), folder, graph, source })
    }
}
