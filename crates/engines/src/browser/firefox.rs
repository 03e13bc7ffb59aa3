//! Firefox, over WebDriver BiDi. It listens on a port of the loopback interface, and takes one session.
//!
//! A tab takes Firefox most of a second, so a page is a blank frame in the tab of its time zone. SpiderMonkey keeps its
//! fast paths for each realm, so a frame is as good as new.

use std::net::{Ipv4Addr, TcpStream};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, ensure};
use polyjury_case::LocalZone;
use polyjury_system::{Child, Janitor, Stop};
use serde_json::{Value, json};

use super::connection::{Connection, TICK, Transport, text_at};
use super::{Handle, Protocol, SET_UP_LIMIT};

const PREFERENCES: &str = include_str!("firefox-preferences.txt");
/// Firefox writes this into its profile once it listens.
const ADDRESS_FILE: &str = "WebDriverBiDiServer.json";

/// Gives the value of a script in a new frame. Called without requests, that function removes the frame.
const IN_FRAME: &str = "function (script) {
  var frame = document.documentElement.appendChild(document.createElement('iframe')), ask = frame.contentWindow.eval(script);
  return function (requests) { return requests ? ask(requests) : frame.remove(); };
}";

pub struct BiDi;

fn calling(page: &Handle, text: &str) -> Value {
    json!({
        "functionDeclaration": "function (ask, text) { return ask(text); }",
        "arguments": [{ "handle": page.function }, { "type": "string", "value": text }],
        "target": { "context": page.page },
        "awaitPromise": true,
    })
}

fn open_in(tab: String, connection: &mut Connection, script: &str) -> Result<Handle, Stop> {
    let parameters = json!({
        "functionDeclaration": IN_FRAME,
        "arguments": [{ "type": "string", "value": script }],
        "target": { "context": tab },
        "awaitPromise": false,
        "resultOwnership": "root",
    });
    let function = text_at(connection.ask(None, "script.callFunction", parameters, SET_UP_LIMIT)?, "/result/handle")?;
    Ok(Handle { page: tab, session: None, function })
}

impl Protocol for BiDi {
    fn start(&self, mut command: Command, janitor: &mut Janitor) -> Result<(Child, Connection)> {
        let profile = janitor.folder().join("profile");
        std::fs::create_dir(&profile)?;
        std::fs::write(profile.join("user.js"), PREFERENCES)?;
        command.args(["--headless", "--no-remote", "--remote-debugging-port=0", "--profile"]).arg(&profile);
        command.env("MOZ_CRASHREPORTER_DISABLE", "1");
        let (mut process, started) = (Child::spawn_unheard(command)?, Instant::now());
        janitor.watch(process.id())?;
        let port = loop {
            let address = std::fs::read(profile.join(ADDRESS_FILE))
                .ok()
                .and_then(|bytes| serde_json::from_slice::<Value>(&bytes).ok());
            if let Some(port) = address.and_then(|address| address["ws_port"].as_u64()) {
                break u16::try_from(port)?;
            }
            // The wall clock is all there is to go by, so a busy machine gets several times the limit.
            let is_alive = !process.has_exited();
            ensure!(
                is_alive && started.elapsed() < SET_UP_LIMIT * 4,
                "it opens no port for WebDriver BiDi\n{}",
                process.errors()
            );
            std::thread::sleep(TICK);
        };
        let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port))?;
        stream.set_nodelay(true)?;
        let (socket, _) = tungstenite::client(format!("ws://127.0.0.1:{port}/session"), stream)
            .map_err(|error| anyhow!("{error}"))?;
        socket.get_ref().set_read_timeout(Some(TICK))?;
        let mut connection = Connection::new(Transport::Socket(Box::new(socket)), process.id());
        connection.ask(None, "session.new", json!({ "capabilities": {} }), SET_UP_LIMIT)?;
        Ok((process, connection))
    }

    fn open(&self, connection: &mut Connection, script: &str, zone: Option<LocalZone>) -> Result<Handle, Stop> {
        if let Some(tab) = connection.tabs.get(&zone).cloned() {
            return open_in(tab, connection, script);
        }
        let mut ask = |method, parameters| connection.ask(None, method, parameters, SET_UP_LIMIT);
        let tab = text_at(ask("browsingContext.create", json!({ "type": "tab", "background": true }))?, "/context")?;
        if let Some(zone) = zone {
            ask("emulation.setTimezoneOverride", json!({ "timezone": zone.name(), "contexts": [tab] }))?;
        }
        connection.tabs.insert(zone, tab.clone());
        open_in(tab, connection, script)
    }

    fn call(&self, connection: &mut Connection, page: &Handle, text: &str, limit: Duration) -> Result<String, Stop> {
        let result = connection.ask(None, "script.callFunction", calling(page, text), limit);
        // Its process has died, and every frame in it.
        if result.is_err() && connection.tabs.extract_if(|_, tab| *tab == page.page).count() > 0 {
            connection.tell(None, "browsingContext.close", json!({ "context": page.page }))?;
        }
        text_at(result?, "/result/value")
    }

    fn close(&self, connection: &mut Connection, page: &Handle) {
        let _ = connection.ask(None, "script.callFunction", calling(page, ""), SET_UP_LIMIT);
        let _ = connection.tell(
            None,
            "script.disown",
            json!({ "handles": [page.function], "target": { "context": page.page } }),
        );
    }
}
