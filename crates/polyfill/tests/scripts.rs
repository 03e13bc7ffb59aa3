//! From files to the scripts that might install a built-in.

use polyjury_case::catalogue;
use polyjury_polyfill::{Installation, Native, Polyfill};

/// The first file is the polyfill.
fn scripts(files: &[(&str, &str)]) -> anyhow::Result<Vec<Installation>> {
    let folder = tempfile::tempdir()?;
    files.iter().try_for_each(|(name, text)| std::fs::write(folder.path().join(name), text))?;
    let polyfill = Polyfill::open(&folder.path().join(files[0].0).to_string_lossy())?;
    polyfill.installations(catalogue::find("Math.sign").unwrap())
}

/// The file and the line of a piece of the first script.
fn place_of(text: &str, files: &[(&str, &str)]) -> (String, usize) {
    let script = scripts(files).unwrap().remove(0);
    let location = script.locate(script.source.find(text).unwrap() as u32).unwrap();
    (location.file.rsplit('/').next().unwrap().to_owned(), location.line)
}

#[test]
fn a_script_is_tried_beside_the_native_before_that_is_removed() {
    let natives = Vec::from_iter(scripts(&[("sign.js", "Math.sign = Number;")]).unwrap().iter().map(|one| one.native));
    assert_eq!(natives[..2], [Native::Kept, Native::Removed]);
}

#[test]
fn a_place_in_the_bundle_leads_back_to_its_file_and_line() {
    let required = [("main.js", "Math.sign = require('./sign');"), ("sign.js", "\n\nmodule.exports = x => x / 77;")];
    assert_eq!(place_of("x / 77", &required), ("sign.js".to_owned(), 3));
    let imported =
        [("main.mjs", "import f from './f.mjs'; Math.sign = f;"), ("f.mjs", "\nexport default x => x / 77;")];
    assert_eq!(place_of("x / 77", &imported), ("f.mjs".to_owned(), 2));
}

#[test]
fn a_syntax_error_names_its_file() {
    let error = format!("{:#}", scripts(&[("broken.js", "Math.sign = function (;")]).map(drop).unwrap_err());
    assert!(error.contains("broken.js"), "{error}");
}
