//! Which installed package depends on which, under npm, pnpm and Yarn.
//!
//! Lock files differ with each package manager and say what should be installed. So this follows `package.json` files as
//! Node's resolution does, or reads the table of Yarn's Plug'n'Play, which takes the place of `node_modules`.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use pnp::PackageDependency;
use polyjury_system::workspace;
use serde_json::Value as Json;

use crate::manifest::manifest;
use crate::resolve::{self, YARN_MANIFEST};

const NEEDED: [&str; 3] = ["dependencies", "optionalDependencies", "peerDependencies"];

pub struct Node {
    pub folder: PathBuf,
    pub manifest: Json,
    dependencies: Vec<usize>,
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    /// What the project and its workspaces name themselves.
    pub direct: BTreeSet<usize>,
    by_folder: HashMap<PathBuf, usize>,
}

impl Node {
    pub fn name(&self) -> &str {
        self.manifest["name"].as_str().unwrap_or("a package without a name")
    }

    pub fn version(&self) -> &str {
        self.manifest["version"].as_str().unwrap_or("0.0.0")
    }
}

/// The folders of a package's dependencies, as Node finds them. One that is not installed is left out.
fn in_node_modules(node: &Node, is_own: bool) -> Vec<PathBuf> {
    let lists = NEEDED.into_iter().chain(is_own.then_some("devDependencies"));
    let names = lists.filter_map(|list| node.manifest[list].as_object()).flat_map(|list| list.keys());
    let find = |name: &String| {
        let mut places = node.folder.ancestors().map(|folder| folder.join("node_modules").join(name));
        places.find(|place| place.join("package.json").is_file())?.canonicalize().ok()
    };
    names.filter(|name| polyjury_system::fetch::is_npm_name(name)).filter_map(find).collect()
}

/// The same for every package in the table of Plug'n'Play.
fn plug_and_play(file: &Path) -> Result<HashMap<PathBuf, Vec<PathBuf>>> {
    let table = pnp::load_pnp_manifest(file).map_err(|error| anyhow!("cannot read {}: {error}", file.display()))?;
    let registry = &table.package_registry_data;
    let folder_of = |(name, dependency): (&String, &Option<PackageDependency>)| {
        let (name, reference) = match dependency.as_ref()? {
            PackageDependency::Reference(reference) => (name, reference),
            PackageDependency::Alias(name, reference) => (name, reference),
        };
        Some(registry.get(name)?.get(reference)?.package_location.clone())
    };
    let packages = registry.values().flat_map(|versions| versions.values());
    Ok(packages
        .map(|own| (own.package_location.clone(), own.package_dependencies.iter().filter_map(folder_of).collect()))
        .collect())
}

impl Graph {
    pub fn of(project: &Path) -> Result<Graph> {
        let root = project.canonicalize().with_context(|| format!("cannot read {}", project.display()))?;
        ensure!(
            root.join("package.json").is_file(),
            "{} has no package.json\n  name a project's folder, or a bundle with a source map",
            project.display()
        );
        let declared = manifest(&root)?;
        let yarn = root.ancestors().map(|folder| folder.join(YARN_MANIFEST)).find(|file| file.is_file());
        let table = yarn.as_deref().map(plug_and_play).transpose()?;
        let members = workspace::members(&root).into_values().filter(|member| member.starts_with(&root));
        let mut graph = Graph::default();
        for folder in std::iter::once(root.clone()).chain(members) {
            graph.add(folder);
        }
        let (own, mut next) = (graph.nodes.len(), 0);
        while let Some(node) = graph.nodes.get(next) {
            let folders = match &table {
                Some(table) => table.get(&node.folder).cloned().unwrap_or_default(),
                None => in_node_modules(node, next < own),
            };
            let found = folders.into_iter().filter_map(|folder| graph.add(folder)).filter(|&other| other >= own);
            graph.nodes[next].dependencies = found.collect();
            next += 1;
        }
        graph.direct = graph.nodes[..own].iter().flat_map(|node| node.dependencies.clone()).collect();
        let has = |list: &str| declared[list].as_object().is_some_and(|names| !names.is_empty());
        ensure!(
            !graph.direct.is_empty() || own > 1 || !(has("dependencies") || has("devDependencies")),
            "the dependencies of {} are not installed\n  run npm install, pnpm install or yarn first",
            project.display()
        );
        Ok(graph)
    }

    /// `None` for a package whose manifest cannot be read, as with an optional one for another platform.
    fn add(&mut self, folder: PathBuf) -> Option<usize> {
        if let Some(&known) = self.by_folder.get(&folder) {
            return Some(known);
        }
        let manifest = serde_json::from_slice(&resolve::read(&folder.join("package.json")).ok()?).ok()?;
        self.by_folder.insert(folder.clone(), self.nodes.len());
        self.nodes.push(Node { folder, manifest, dependencies: Vec::new() });
        Some(self.nodes.len() - 1)
    }

    /// The package, and all that it depends on.
    pub fn reached_from(&self, start: usize) -> impl Iterator<Item = &Node> {
        let (mut reached, mut unread) = (BTreeSet::from([start]), vec![start]);
        while let Some(next) = unread.pop() {
            unread.extend(self.nodes[next].dependencies.iter().filter(|&&other| reached.insert(other)));
        }
        reached.into_iter().map(|position| &self.nodes[position])
    }
}
