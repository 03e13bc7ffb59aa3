//! A package comes from the registry that `npm install` would use. Every registry here is on loopback.

use std::net::TcpListener;
use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::json;

use super::registry::Registry;
use crate::support::*;

const TOKEN: &str = "a-token-for-the-tests";
/// The underscore is one that npm would change in the name of a variable.
const PACKAGE: &str = "@my_corp/which";
const EXACT: &str = "@my_corp/which@1.0.0";

/// A user whose own registry is `public`. Both registries have the package, and each copy tells where it is from.
struct World {
    project: Project,
    public: Registry,
    private: Registry,
}

fn returning(expression: &str) -> String {
    format!("module.exports = function which() {{ return {expression}; }};")
}

impl World {
    fn new(authorization: Option<&str>) -> World {
        let (public, private) = (Registry::start(None), Registry::start(authorization));
        public.publish(PACKAGE, json!({}), &returning("'from-public'"));
        private.publish(PACKAGE, json!({}), &returning("'from-private'"));
        let project = Project::with(&[("app/package.json", "{}"), ("app/src/empty.js", "")]);
        let world = World { project, public, private };
        world.write("home/.npmrc", "registry=PUBLIC");
        world
    }

    /// `PUBLIC` and `PRIVATE` stand for the URLs, and `ADDRESS` for the private one without its scheme.
    fn write(&self, name: &str, text: &str) {
        let text = text.replace("PUBLIC", &self.public.url()).replace("PRIVATE", &self.private.url());
        self.project.write(name, text.replace("ADDRESS", &self.private.address).as_bytes());
    }

    /// Runs in `app/src`, with none of the npm settings of whoever runs the tests.
    fn command(&self, words: &str) -> Command {
        let mut command = self.project.command(words);
        for (name, _) in std::env::vars_os() {
            let lower_case = name.to_string_lossy().to_lowercase();
            if lower_case.starts_with("npm_config_") || lower_case.ends_with("_proxy") {
                command.env_remove(name);
            }
        }
        command.env("npm_config_userconfig", self.project.path("home/.npmrc"));
        command.env("npm_config_cache", self.project.path("home/npm-cache"));
        command.env("PREFIX", self.project.path("global"));
        command.env("POLYJURY_CACHE", self.project.path("cache"));
        command.env("POLYJURY_Z3", polyjury_solver::z3::locate().unwrap());
        command.current_dir(self.project.path("app/src"));
        command
    }

    fn explore(&self, subject: &str) -> Command {
        self.command(&format!("explore {subject} --max-cases 5"))
    }

    fn cache_holds(&self, text: &str) -> bool {
        finish(self.project.program("grep").args(["-rqF", text, "cache"])).status == 0
    }
}

#[track_caller]
fn check_comes_from(command: &mut Command, registry: &str) {
    let ran = finish(command).ends_with(0);
    assert!(ran.out.contains(&format!("\"from-{registry}\"")), "{ran:?}");
}

#[test]
fn a_private_scope_comes_from_the_projects_registry_with_its_token() {
    let world = World::new(Some(&format!("Bearer {TOKEN}")));
    world.write("app/.npmrc", "@my_corp:registry = \"PRIVATE\"\nADDRESS:_authToken=${CORP_TOKEN} ; from the vault");
    check_comes_from(world.explore(PACKAGE).env("CORP_TOKEN", TOKEN), "private");
    assert!(world.public.requests().is_empty());
    assert!(world.cache_holds("from-private") && !world.cache_holds(TOKEN));
}

#[test]
fn a_dependency_comes_from_its_own_scopes_registry() {
    let world = World::new(Some(&format!("Bearer {TOKEN}")));
    let manifest = json!({ "dependencies": { PACKAGE: "1.0.0" } });
    world.public.publish("outer", manifest, &returning(&format!("require('{PACKAGE}')()")));
    check_comes_from(&mut world.explore("outer@1.0.0"), "public");
    world.write("app/.npmrc", &format!("@my_corp:registry=PRIVATE\nADDRESS:_authToken={TOKEN}"));
    check_comes_from(&mut world.explore("outer@1.0.0"), "private");
    assert!(!world.cache_holds(TOKEN));
}

#[test]
fn a_member_of_a_workspace_uses_the_registry_of_the_root() {
    let world = World::new(None);
    world.write("package.json", r#"{"workspaces":["a*"]}"#);
    world.write(".npmrc", "registry=PRIVATE");
    check_comes_from(&mut world.explore(EXACT), "private");
}

#[test]
fn two_registries_never_mix_and_a_cached_version_needs_no_npm() {
    let world = World::new(None);
    let without_npm = || {
        let mut command = world.explore(EXACT);
        command.env("PATH", world.project.path("nothing"));
        command
    };
    check_comes_from(&mut world.explore(EXACT), "public");
    world.write("app/.npmrc", "registry=PRIVATE");
    finish(&mut without_npm()).refuses(&["cannot run npm"]);
    check_comes_from(&mut world.explore(EXACT), "private");
    check_comes_from(&mut without_npm(), "private");
    check_comes_from(without_npm().env("NPM_CONFIG_REGISTRY", world.public.url()), "public");

    world.project.write_program("bin/npm", "#!/bin/sh\n: > started\n");
    check_comes_from(world.explore(EXACT).env("PATH", world.project.path("bin")), "private");
    assert!(!world.project.path("app/src/started").exists());
}

#[test]
fn a_variable_overrides_the_project() {
    let world = World::new(None);
    world.write("app/.npmrc", "registry=PUBLIC");
    check_comes_from(world.explore(EXACT).env("npm_config_registry", world.private.url()), "private");
}

#[test]
fn the_global_settings_count_and_the_users_credentials_serve_them() {
    let world = World::new(Some(&format!("Bearer {TOKEN}")));
    world.write("home/.npmrc", &format!("registry=PUBLIC\nADDRESS:_authToken={TOKEN}"));
    world.write("global/etc/npmrc", "@my_corp:registry=PRIVATE");
    check_comes_from(&mut world.explore(EXACT), "private");
    check_comes_from(world.explore(EXACT).env("PATH", world.project.path("nothing")), "private");
    world.write("global/etc/npmrc", "");
    check_comes_from(&mut world.explore(EXACT), "public");
}

#[test]
fn other_settings_neither_break_a_fetch_nor_run_a_script() {
    let world = World::new(None);
    let script = format!("touch '{}'", world.project.path("ran").display());
    let manifest = json!({ "scripts": { "postinstall": script }, "engines": { "node": "0.1" } });
    world.private.publish(PACKAGE, manifest, &returning("'from-private'"));
    let awkward = "ignore-scripts=false\nglobal=true\ndry-run=true\npackage-lock-only=true\nengine-strict=true";
    world.write("home/.npmrc", &format!("registry=PUBLIC\n{awkward}"));
    world.write("app/.npmrc", &format!("registry=PRIVATE\n{awkward}\noffline=true\nworkspace=none"));
    check_comes_from(world.explore(EXACT).env("npm_config_workspaces", "true"), "private");
    assert!(!world.project.path("ran").exists());
}

#[test]
fn a_refused_token_is_not_shown() {
    let world = World::new(Some("Bearer another"));
    world.write("app/.npmrc", &format!("registry=PRIVATE\nADDRESS:_authToken={TOKEN}"));
    let ran = finish(&mut world.explore(EXACT));
    assert!(!ran.err.contains(TOKEN), "{ran:?}");
    ran.refuses(&["Bearer ***", "check the credentials"]);
}

#[test]
fn a_login_in_a_registrys_url_is_used_and_neither_kept_nor_shown() {
    // That is `me:sesame` in Base64.
    let world = World::new(Some("Basic bWU6c2VzYW1l"));
    let url = world.private.url().replace("//", "//me:sesame@");
    world.private.publish_at(&url, PACKAGE, json!({}), &returning("'from-private'"));
    world.write("app/.npmrc", &format!("registry={url}"));
    finish(&mut world.explore("missing")).refuses(&[&format!("no package missing@latest at {}", world.private.url())]);
    check_comes_from(&mut world.explore(EXACT), "private");
    assert!(!world.cache_holds("sesame"));
}

#[test]
fn a_registry_that_is_no_url_is_an_error_and_not_the_default_one() {
    let world = World::new(None);
    for value in ["${NOT_SET}", "${NOT_SET?}", "https://${NOT_SET}/"] {
        world.write("app/.npmrc", &format!("@my_corp:registry={value}"));
        finish(&mut world.explore(EXACT)).refuses(&["@my_corp:registry is not an http or https URL"]);
    }
    assert!(world.public.requests().is_empty());
}

#[test]
fn an_engine_is_fetched_as_the_one_package_for_this_platform() {
    let world = World::new(None);
    finish(&mut world.command("engines install bun@1.5.0")).refuses(&["npm has no package @oven/bun-"]);
    finish(&mut world.command("engines install deno@2.9.6")).refuses(&["npm has no package @deno/"]);
    assert_eq!(world.public.requests().len(), 2);
}

#[test]
fn a_registry_that_hangs_up_or_stays_silent_is_a_quick_error() {
    let world = World::new(None);
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let rude = TcpListener::bind("127.0.0.1:0").unwrap();
    let cases = [(silent.local_addr().unwrap(), "does not answer"), (rude.local_addr().unwrap(), "cannot be reached")];
    std::thread::spawn(move || rude.incoming().for_each(drop));
    for (address, advice) in cases {
        world.write("app/.npmrc", &format!("registry=http://{address}/"));
        let started = Instant::now();
        finish(&mut world.command("engines install bun@1.5.0")).refuses(&["cannot look up", advice]);
        // By npm's own defaults, the pauses between its tries alone take 70 seconds.
        assert!(started.elapsed() < Duration::from_secs(60));
    }
}

#[test]
fn an_alias_and_a_range_name_a_package() {
    let world = World::new(None);
    check_comes_from(&mut world.explore(&format!("other@npm:{PACKAGE}@^0.9||^1")), "public");
    check_comes_from(&mut world.explore(&format!("npm:{EXACT}/index.js")), "public");
}

#[test]
fn npm_chooses_the_version_by_the_projects_settings() {
    let world = World::new(None);
    world.write("app/.npmrc", "before=2020-01-01");
    finish(&mut world.explore(PACKAGE)).refuses(&["npm has no package"]);
    world.write("app/.npmrc", "before=2021-01-01");
    check_comes_from(&mut world.explore(PACKAGE), "public");
}

#[test]
fn the_cache_may_be_behind_a_symlink() {
    let world = World::new(None);
    world.public.publish(
        "outer",
        json!({ "dependencies": { PACKAGE: "1.0.0" } }),
        &returning(&format!("require('{PACKAGE}')()")),
    );
    std::fs::create_dir_all(world.project.path("elsewhere/deep")).unwrap();
    std::os::unix::fs::symlink("elsewhere/deep", world.project.path("cache")).unwrap();
    check_comes_from(&mut world.explore("outer"), "public");
}

#[test]
fn a_project_may_insist_on_another_package_manager() {
    let world = World::new(None);
    let manifest = json!({ "packageManager": "pnpm@10.0.0", "devEngines": { "packageManager": { "name": "pnpm", "onFail": "error" } } });
    world.write("app/package.json", &manifest.to_string());
    world.write("app/.npmrc", "registry=PRIVATE");
    check_comes_from(&mut world.explore(PACKAGE), "private");
}
