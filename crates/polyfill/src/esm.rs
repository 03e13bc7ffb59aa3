//! Rewrites an ES module as a CommonJS one, in ES5 as far as the module is.
//!
//! An export becomes a getter, and each use of an import reads it anew. So bindings are live, and modules may import
//! one another.

use std::collections::HashMap;

use oxc::ast::ast::*;
use oxc::ast_visit::{Visit, walk};
use oxc::semantic::{Scoping, SymbolId};
use oxc::span::{GetSpan, Span};
use polyjury_case::Text;

use crate::original::{self, Marks};

/// The module may declare `exports` and `require` itself, so its body gets a scope of its own.
const PREAMBLE: &str = include_str!("../js/es_module.js");
pub const POSTAMBLE: &str = "\n})();";
const DEFAULT_NAME: &str = "$$default";

pub struct Rewritten {
    pub preamble: String,
    pub text: String,
    pub marks: Marks,
    pub specifiers: Vec<String>,
}

struct Rewrite<'s> {
    scoping: &'s Scoping,
    edits: Vec<(Span, String)>,
    exports: String,
    imports: String,
    specifiers: Vec<String>,
    /// The expression that reads each imported binding.
    bindings: HashMap<SymbolId, String>,
}

/// As in Node, the default export of a CommonJS module is the whole of it.
fn member(module: &str, name: &str) -> String {
    match name {
        "default" => format!("{module}Default['default']"),
        _ => format!("{module}[{}]", Text::from(name)),
    }
}

impl Rewrite<'_> {
    /// A semicolon keeps the statements on either side apart.
    fn remove(&mut self, span: Span) {
        self.edits.push((span, ";".to_owned()));
    }

    /// The variable that holds an imported module.
    fn import(&mut self, source: &StringLiteral<'_>) -> String {
        self.specifiers.push(source.value.to_string());
        let (name, specifier) = (format!("$$import{}", self.specifiers.len()), Text::from(source.value.as_str()));
        self.imports += &format!("var {name} = $$require({specifier}), {name}Default = $$withDefault({name});");
        name
    }

    fn export(&mut self, name: &str, value: &str) {
        self.exports += &format!("$$export({}, function () {{ return {value}; }});", Text::from(name));
    }

    fn imported(&self, identifier: &IdentifierReference<'_>) -> Option<String> {
        self.bindings.get(&self.scoping.get_reference(identifier.reference_id.get()?).symbol_id()?).cloned()
    }

    fn import_declaration(&mut self, import: &ImportDeclaration<'_>) {
        let module = self.import(&import.source);
        for specifier in import.specifiers.iter().flatten() {
            let value = match specifier {
                ImportDeclarationSpecifier::ImportSpecifier(named) => member(&module, &named.imported.name()),
                ImportDeclarationSpecifier::ImportDefaultSpecifier(_) => member(&module, "default"),
                ImportDeclarationSpecifier::ImportNamespaceSpecifier(_) => module.clone(),
            };
            self.bindings.insert(specifier.local().symbol_id(), value);
        }
    }

    fn default_export(&mut self, export: &ExportDefaultDeclaration<'_>) {
        let name = match &export.declaration {
            ExportDefaultDeclarationKind::FunctionDeclaration(function) => function.name(),
            ExportDefaultDeclarationKind::ClassDeclaration(class) => class.name(),
            _ => None,
        };
        let keywords = Span::new(export.span.start, export.declaration.span().start);
        self.export("default", name.as_deref().unwrap_or(DEFAULT_NAME));
        if name.is_some() {
            self.remove(keywords);
        } else {
            self.edits.push((keywords, format!(";var {DEFAULT_NAME} = ")));
            self.remove(Span::empty(export.span.end));
        }
    }

    fn declared_export(&mut self, export: &ExportDeclaration<'_>) {
        self.remove(Span::new(export.span.start, export.declaration.span().start));
        let names = match &export.declaration {
            Declaration::VariableDeclaration(variables) => {
                variables.declarations.iter().flat_map(|one| one.id.get_binding_identifiers()).collect()
            }
            other => Vec::from_iter(other.id()),
        };
        names.into_iter().for_each(|binding| self.export(&binding.name, &binding.name));
    }

    /// Takes in a statement that only imports or exports. Returns whether it is one.
    fn link(&mut self, statement: &Statement<'_>) -> bool {
        match statement {
            Statement::ImportDeclaration(import) => self.import_declaration(import),
            // It may name an import that comes later, so it waits for `statement`.
            Statement::ExportNamedDeclaration(_) => {}
            Statement::ExportFromDeclaration(export) => {
                let module = self.import(&export.source);
                for one in &export.specifiers {
                    self.export(&one.exported.name(), &member(&module, &one.local.name()));
                }
            }
            Statement::ExportAllDeclaration(export) => match (self.import(&export.source), &export.exported) {
                (module, Some(name)) => self.export(&name.name(), &module),
                (module, None) => self.imports += &format!("$$exportAll({module});"),
            },
            _ => return false,
        }
        self.remove(statement.span());
        true
    }

    fn statement(&mut self, statement: &Statement<'_>) {
        match statement {
            Statement::ExportDefaultDeclaration(export) => self.default_export(export),
            Statement::ExportDeclaration(export) => self.declared_export(export),
            Statement::ExportNamedDeclaration(export) => {
                for one in &export.specifiers {
                    let imported = match &one.local {
                        ModuleExportName::IdentifierReference(local) => self.imported(local),
                        _ => None,
                    };
                    self.export(&one.exported.name(), imported.as_deref().unwrap_or(&one.local.name()));
                }
            }
            _ => {}
        }
    }

    /// An imported function is called without a receiver. Returns whether the callee is one.
    fn callee(&mut self, callee: &Expression<'_>) -> bool {
        let Expression::Identifier(identifier) = callee.without_parentheses() else { return false };
        let edit = self.imported(identifier).map(|value| (identifier.span, format!("$$unbound({value})")));
        edit.map(|edit| self.edits.push(edit)).is_some()
    }
}

impl<'a> Visit<'a> for Rewrite<'_> {
    fn visit_identifier_reference(&mut self, identifier: &IdentifierReference<'a>) {
        self.edits.extend(self.imported(identifier).map(|value| (identifier.span, value)));
    }

    fn visit_object_property(&mut self, property: &ObjectProperty<'a>) {
        match &property.value {
            Expression::Identifier(name) if property.shorthand => {
                self.edits.extend(self.imported(name).map(|value| (name.span, format!("{}: {value}", name.name))));
            }
            _ => walk::walk_object_property(self, property),
        }
    }

    fn visit_call_expression(&mut self, call: &CallExpression<'a>) {
        match self.callee(&call.callee) {
            true => self.visit_arguments(&call.arguments),
            false => walk::walk_call_expression(self, call),
        }
    }

    fn visit_tagged_template_expression(&mut self, tagged: &TaggedTemplateExpression<'a>) {
        match self.callee(&tagged.tag) {
            true => self.visit_template_literal(&tagged.quasi),
            false => walk::walk_tagged_template_expression(self, tagged),
        }
    }

    fn visit_import_meta(&mut self, meta: &ImportMeta) {
        self.edits.push((meta.span, "$$meta".to_owned()));
    }
}

pub fn to_common_js<'a>(text: &str, program: &Program<'a>, scoping: &Scoping) -> Rewritten {
    let mut rewrite = Rewrite {
        scoping,
        edits: Vec::new(),
        exports: String::new(),
        imports: String::new(),
        specifiers: Vec::new(),
        bindings: HashMap::new(),
    };
    let are_links: Vec<bool> = program.body.iter().map(|statement| rewrite.link(statement)).collect();
    for (statement, is_link) in program.body.iter().zip(are_links) {
        rewrite.statement(statement);
        if !is_link {
            rewrite.visit_statement(statement);
        }
    }
    let (text, marks) = original::edit(text, rewrite.edits);
    let preamble = format!("{PREAMBLE}(function () {{ 'use strict'; {}{}", rewrite.exports, rewrite.imports);
    Rewritten { preamble, text, marks, specifiers: rewrite.specifiers }
}
