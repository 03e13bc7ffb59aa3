//! Rewrites an ES module as a CommonJS one, without moving any of its text.
//!
//! `import` and `export` are blanked out and a preamble does their work. An import is read once, before the module's
//! body runs, so it does not follow later assignments in the exporting module.

use oxc::ast::ast::*;
use oxc::span::{GetSpan, Span};
use polyjury_case::Text;

use crate::module::{Kind, Module};

/// As long as `export default`, which it replaces.
const DEFAULT_DECLARATION: &str = "var $$default=";
const DEFAULT_NAME: &str = "$$default";

#[derive(Default)]
struct Rewrite {
    text: Vec<u8>,
    exports: String,
    imports: String,
    specifiers: Vec<String>,
}

fn quoted(name: &str) -> Text {
    Text::from(name)
}

impl Rewrite {
    /// Line breaks stay, and a semicolon keeps the statements on either side apart.
    fn blank(&mut self, span: Span) {
        let bytes = &mut self.text[span.start as usize..span.end as usize];
        bytes.iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
        bytes[0] = b';';
    }

    /// The variable that holds an imported module.
    fn import(&mut self, source: &StringLiteral<'_>) -> String {
        self.specifiers.push(source.value.to_string());
        let name = format!("$$import{}", self.specifiers.len());
        self.imports += &format!("var {name} = require({});", quoted(&source.value));
        name
    }

    fn export(&mut self, name: &str, value: &str) {
        self.exports += &format!(
            "Object.defineProperty(exports, {}, {{ enumerable: true, get: function () {{ return {value}; }} }});",
            quoted(name)
        );
    }

    fn import_declaration(&mut self, import: &ImportDeclaration<'_>) {
        let module = self.import(&import.source);
        for specifier in import.specifiers.iter().flatten() {
            let value = match specifier {
                ImportDeclarationSpecifier::ImportSpecifier(named) => member(&module, &named.imported.name()),
                ImportDeclarationSpecifier::ImportDefaultSpecifier(_) => member(&module, "default"),
                ImportDeclarationSpecifier::ImportNamespaceSpecifier(_) => module.clone(),
            };
            self.imports += &format!("const {} = {value};", specifier.name());
        }
    }

    fn default_export(&mut self, export: &ExportDefaultDeclaration<'_>) {
        let name = match &export.declaration {
            ExportDefaultDeclarationKind::FunctionDeclaration(function) => function.name(),
            ExportDefaultDeclarationKind::ClassDeclaration(class) => class.name(),
            _ => None,
        };
        self.blank(Span::new(export.span.start, export.declaration.span().start));
        self.export("default", name.as_deref().unwrap_or(DEFAULT_NAME));
        if name.is_none() {
            self.text[export.span.start as usize..][..DEFAULT_DECLARATION.len()]
                .copy_from_slice(DEFAULT_DECLARATION.as_bytes());
        }
    }

    fn declared_export(&mut self, export: &ExportDeclaration<'_>) {
        self.blank(Span::new(export.span.start, export.declaration.span().start));
        let names = match &export.declaration {
            Declaration::VariableDeclaration(variables) => {
                variables.declarations.iter().flat_map(|one| one.id.get_binding_identifiers()).collect()
            }
            other => Vec::from_iter(other.id()),
        };
        names.into_iter().for_each(|binding| self.export(&binding.name, &binding.name));
    }

    fn statement(&mut self, statement: &Statement<'_>) {
        match statement {
            Statement::ExportDefaultDeclaration(export) => return self.default_export(export),
            Statement::ExportDeclaration(export) => return self.declared_export(export),
            Statement::ImportDeclaration(import) => self.import_declaration(import),
            Statement::ExportNamedDeclaration(export) => {
                export.specifiers.iter().for_each(|one| self.export(&one.exported.name(), &one.local.name()))
            }
            Statement::ExportFromDeclaration(export) => {
                let module = self.import(&export.source);
                export
                    .specifiers
                    .iter()
                    .for_each(|one| self.export(&one.exported.name(), &member(&module, &one.local.name())));
            }
            Statement::ExportAllDeclaration(export) => match (self.import(&export.source), &export.exported) {
                (module, Some(name)) => self.export(&name.name(), &module),
                (module, None) => {
                    self.imports += &format!(
                        "for (let key in {module}) if (key !== 'default' && !(key in exports)) exports[key] = {module}[key];"
                    )
                }
            },
            _ => return,
        }
        self.blank(statement.span());
    }
}

/// As in Node, the default export of a CommonJS module is the whole of it.
fn member(module: &str, name: &str) -> String {
    match name {
        "default" => format!("({module} && {module}.__esModule ? {module}['default'] : {module})"),
        _ => format!("{module}[{}]", quoted(name)),
    }
}

pub fn to_common_js(text: &str, program: &Program<'_>) -> Module {
    let mut rewrite = Rewrite { text: text.into(), ..Rewrite::default() };
    program.body.iter().for_each(|statement| rewrite.statement(statement));
    Module {
        kind: Kind::Module,
        preamble: format!(
            "'use strict'; Object.defineProperty(exports, '__esModule', {{ value: true }}); {}{}",
            rewrite.exports, rewrite.imports
        ),
        text: String::from_utf8_lossy(&rewrite.text).into_owned(),
        specifiers: rewrite.specifiers,
        functions: Vec::new(),
    }
}
