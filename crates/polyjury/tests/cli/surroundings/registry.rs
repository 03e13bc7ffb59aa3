//! An npm registry on loopback, which serves version 1.0.0 of a few packages.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use serde_json::{Value as Json, json};

use crate::support::*;

#[derive(Clone)]
pub struct Registry {
    /// As `//127.0.0.1:PORT/`, which is how `.npmrc` names it in the key of a credential.
    pub address: String,
    authorization: Option<String>,
    files: Arc<Mutex<HashMap<String, Vec<u8>>>>,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Registry {
    /// With `authorization`, it refuses every request that has another value in that header, and quotes the value.
    pub fn start(authorization: Option<&str>) -> Registry {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let registry = Registry {
            address: format!("//{}/", listener.local_addr().unwrap()),
            authorization: authorization.map(str::to_owned),
            files: Arc::default(),
            requests: Arc::default(),
        };
        let server = registry.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let server = server.clone();
                std::thread::spawn(move || server.answer(&stream));
            }
        });
        registry
    }

    pub fn url(&self) -> String {
        format!("http:{}", self.address)
    }

    /// The paths that were asked for.
    pub fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }

    /// `manifest` has the fields of its `package.json` other than the name and the version.
    pub fn publish(&self, name: &str, manifest: Json, source: &str) {
        self.publish_at(&self.url(), name, manifest, source);
    }

    /// `url` is how the listing spells this registry in the link to the archive.
    pub fn publish_at(&self, url: &str, name: &str, mut manifest: Json, source: &str) {
        manifest["name"] = name.into();
        manifest["version"] = "1.0.0".into();
        let package = Project::with(&[("package/package.json", &manifest.to_string()), ("package/index.js", source)]);
        finish(package.program("tar").args(["-czf", "package.tgz", "package"])).ends_with(0);
        manifest["dist"] = json!({ "tarball": format!("{url}{name}/-/1.0.0.tgz") });
        let times = json!({ "1.0.0": "2020-06-01T00:00:00.000Z" });
        let listing = json!({ "name": name, "dist-tags": { "latest": "1.0.0" }, "versions": { "1.0.0": manifest }, "time": times });
        let mut files = self.files.lock().unwrap();
        files.insert(format!("/{name}"), listing.to_string().into_bytes());
        files.insert(format!("/{name}/-/1.0.0.tgz"), std::fs::read(package.path("package.tgz")).unwrap());
    }

    fn answer(&self, mut stream: &TcpStream) -> Option<()> {
        let mut lines = BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let path = lines.next()?.split(' ').nth(1)?.to_lowercase().replace("%2f", "/");
        let headers: Vec<String> = lines.collect();
        let mut fields = headers.iter().filter_map(|header| header.split_once(": "));
        let sent = fields.find(|(name, _)| name.eq_ignore_ascii_case("authorization")).map(|(_, value)| value);
        let is_refused = self.authorization.is_some() && self.authorization.as_deref() != sent;
        let (status, body) = match self.files.lock().unwrap().get(&path) {
            _ if is_refused => ("403 Forbidden", json!({ "error": sent }).to_string().into_bytes()),
            Some(file) => ("200 OK", file.clone()),
            None => ("404 Not Found", b"{}".to_vec()),
        };
        self.requests.lock().unwrap().push(path);
        write!(stream, "HTTP/1.1 {status}\r\ncontent-length: {}\r\nconnection: close\r\n\r\n", body.len()).ok()?;
        stream.write_all(&body).ok()
    }
}
