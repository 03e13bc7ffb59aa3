//! Reads one source file, checks its syntax, and finds out what kind of module it is and what it imports.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use oxc::allocator::Allocator;
use oxc::ast::ast::{Argument, CallExpression, Program, Statement, UnaryExpression, UnaryOperator};
use oxc::ast_visit::{Visit, walk};
use oxc::semantic::Scoping;
use polyjury_instrument::syntax::{self, Goal};
use polyjury_system::text_file;

use crate::host::Expected;
use crate::original::Original;
use crate::{esm, package_type, resolve, typescript};

const COMMON_JS_NAMES: [&str; 3] = ["require", "module", "exports"];
const USE_STRICT: &str = "'use strict';";

/// What decides the mode of a file that has no `import` or `export`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    /// Its package, as in Node: under `"type": "module"` it is strict.
    ByPackage,
    /// Its text alone, as in a `<script>` element.
    ByText,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModuleKind {
    Script { is_strict: bool },
    CommonJs,
    Module,
}

pub struct Module {
    /// For messages and reports.
    pub name: String,
    pub path: PathBuf,
    pub kind: ModuleKind,
    /// Goes before the text, inside the module's function.
    pub preamble: String,
    pub text: String,
    /// The file as it was written, if the text is not that.
    pub original: Option<Original>,
    pub expected: Expected,
    pub specifiers: Vec<String>,
    /// The functions declared at the top level.
    pub functions: Vec<String>,
}

struct Requires(Vec<String>);

impl<'a> Visit<'a> for Requires {
    fn visit_call_expression(&mut self, call: &CallExpression<'a>) {
        if let (true, [Argument::StringLiteral(specifier)]) =
            (call.callee.is_specific_id("require"), call.arguments.as_slice())
        {
            self.0.push(specifier.value.to_string());
        }
        walk::walk_call_expression(self, call);
    }
}

/// Whether the code asks `typeof module` or the like, as a UMD wrapper does.
struct TestsForCommonJs(bool);

impl<'a> Visit<'a> for TestsForCommonJs {
    fn visit_unary_expression(&mut self, unary: &UnaryExpression<'a>) {
        let names_common_js = COMMON_JS_NAMES.iter().any(|name| unary.argument.is_specific_id(name));
        self.0 |= unary.operator == UnaryOperator::Typeof && names_common_js;
        walk::walk_unary_expression(self, unary);
    }
}

fn top_level_functions(program: &Program<'_>) -> Vec<String> {
    let names = |statement: &Statement<'_>| match statement {
        Statement::FunctionDeclaration(function) => Vec::from_iter(function.name().map(|name| name.to_string())),
        Statement::VariableDeclaration(declaration) => {
            let functions =
                declaration.declarations.iter().filter(|one| one.init.as_ref().is_some_and(|init| init.is_function()));
            functions.filter_map(|one| Some(one.id.get_identifier_name()?.to_string())).collect()
        }
        _ => Vec::new(),
    };
    program.body.iter().flat_map(names).collect()
}

fn uses_common_js(scoping: &Scoping) -> bool {
    scoping.root_unresolved_references().keys().any(|name| COMMON_JS_NAMES.contains(&name.as_str()))
}

/// Code with sloppy syntax, or that counts on CommonJS, is no ES module whatever its package says.
fn can_be_module(text: &str) -> bool {
    let allocator = Allocator::default();
    let Ok((program, scoping)) = syntax::parse(&allocator, text, Goal::Module) else { return false };
    let mut tests = TestsForCommonJs(false);
    tests.visit_program(&program);
    tests.0 || !uses_common_js(&scoping)
}

/// Bytes that are not UTF-8 do no harm in a comment, and elsewhere their meaning would be a guess.
fn decode(bytes: Vec<u8>, path: &Path) -> Result<String> {
    // Each chunk's offset in the text, and its start in the bytes.
    let (mut text, mut unknown, mut start) = (String::new(), Vec::new(), 0);
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        unknown.extend((!chunk.invalid().is_empty()).then_some((text.len() as u32, start)));
        text.extend(chunk.invalid().iter().map(|_| char::REPLACEMENT_CHARACTER));
        start += chunk.valid().len() + chunk.invalid().len();
    }
    let comments = |goal: Goal| {
        let allocator = Allocator::default();
        let (program, _) = syntax::parse(&allocator, &text, goal).ok()?;
        Some(Vec::from_iter(program.comments.iter().map(|comment| comment.span.start..comment.span.end)))
    };
    let goals = [Goal::Script, Goal::CommonJs, Goal::Module, Goal::TypeScript];
    let Some(comments) = goals.into_iter().filter(|_| !unknown.is_empty()).find_map(comments) else {
        return text_file::decode(bytes, path, 1);
    };
    match unknown.iter().find(|(at, _)| !comments.iter().any(|comment| comment.contains(at))) {
        Some(&(_, start)) => {
            let line = 1 + bytes[..start].iter().filter(|&&byte| byte == b'\n').count();
            text_file::decode(bytes[start..].to_vec(), path, line)
        }
        None => Ok(text),
    }
}

impl Module {
    pub fn read(path: &Path, name: String, reading: Reading) -> Result<Module> {
        let module = Module::read_by_text(path, &name)?;
        let module = Module { name, path: path.to_owned(), ..module };
        let is_open = reading == Reading::ByPackage && module.kind != ModuleKind::Module;
        if !(is_open && package_type::declares_module(path) && can_be_module(&module.text)) {
            return Ok(module);
        }
        // With nothing to import or export, a module is strict code in a scope of its own.
        let kind = if module.kind == ModuleKind::CommonJs {
            ModuleKind::CommonJs
        } else {
            ModuleKind::Script { is_strict: true }
        };
        Ok(Module { kind, preamble: USE_STRICT.to_owned(), ..module })
    }

    /// Whether it would be read in another way by its text alone.
    pub fn is_strict_by_package(&self) -> bool {
        self.preamble == USE_STRICT
    }

    fn read_by_text(path: &Path, name: &str) -> Result<Module> {
        let mut text = decode(resolve::read(path)?, path)?;
        if text.starts_with("#!") {
            text.replace_range(..2, "//");
        }
        let extension = path.extension().and_then(|extension| extension.to_str());
        if extension == Some("json") {
            serde_json::from_str::<serde::de::IgnoredAny>(&text)
                .map_err(|error| anyhow!("{name} is not valid JSON: {error}"))?;
            let preamble = "module.exports =".to_owned();
            return Ok(Module { preamble, ..Module::plain(ModuleKind::CommonJs, text) });
        }
        let mut original = None;
        if typescript::is_typescript(path) {
            let (compiled, marks) = typescript::compile(&text, path, name)?;
            original = Some(Original::of(&text, None, marks));
            text = compiled;
        }
        let allocator = Allocator::default();
        let mentions_modules = text.contains("import") || text.contains("export");
        let goals: &[Goal] = match extension {
            Some("mjs" | "mts") => &[Goal::Module],
            _ if mentions_modules => &[Goal::Script, Goal::CommonJs, Goal::Module],
            _ => &[Goal::Script, Goal::CommonJs],
        };
        let mut furthest = None;
        for &goal in goals {
            match syntax::parse(&allocator, &text, goal) {
                Ok((program, scoping)) => return Ok(Module::new(&text, original, &program, &scoping, goal)),
                // The reading that gets furthest is the one that the author meant.
                Err(error) => {
                    furthest = furthest
                        .into_iter()
                        .chain([error])
                        .max_by_key(|error: &syntax::SyntaxError| (error.line, error.column))
                }
            }
        }
        Err(anyhow!("{name}:{}", furthest.map(|error| error.to_string()).unwrap_or_default()))
    }

    fn plain(kind: ModuleKind, text: String) -> Module {
        let (name, path, specifiers, functions, expected) = Default::default();
        Module { name, path, kind, preamble: String::new(), text, original: None, expected, specifiers, functions }
    }

    fn new(text: &str, original: Option<Original>, program: &Program<'_>, scoping: &Scoping, goal: Goal) -> Module {
        let (functions, expected) = (top_level_functions(program), Expected::by(program, scoping));
        let mut requires = Requires(Vec::new());
        requires.visit_program(program);
        if goal == Goal::Module {
            let esm::Rewritten { preamble, text: rewritten, marks, mut specifiers } =
                esm::to_common_js(text, program, scoping);
            let original = Some(Original::of(text, original, marks));
            specifiers.extend(requires.0);
            return Module {
                preamble,
                original,
                expected,
                specifiers,
                functions,
                ..Module::plain(ModuleKind::Module, rewritten)
            };
        }
        let is_script = goal == Goal::Script && !uses_common_js(scoping);
        let kind = if is_script {
            ModuleKind::Script { is_strict: program.has_use_strict_directive() }
        } else {
            ModuleKind::CommonJs
        };
        Module { original, expected, specifiers: requires.0, functions, ..Module::plain(kind, text.to_owned()) }
    }

    /// Goes after the text, inside the module's function.
    pub fn postamble(&self) -> &'static str {
        if self.kind == ModuleKind::Module { esm::POSTAMBLE } else { "" }
    }
}
