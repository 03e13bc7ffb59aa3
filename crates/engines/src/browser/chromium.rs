//! Chromium, over the DevTools protocol on a pair of descriptors. It opens no port.

use std::io::BufReader;
use std::os::unix::net::UnixStream;
use std::process::Command;
use std::time::Duration;

use anyhow::{Result, anyhow};
use polyjury_case::LocalZone;
use polyjury_system::{Child, Janitor, Stop, inherit, usage};
use serde_json::json;

use super::connection::{Connection, TICK, Transport, text_at};
use super::{Handle, Protocol, SET_UP_LIMIT};

const ARGUMENTS: &[&str] = &[
    "--headless",
    "--remote-debugging-pipe",
    // No name or address resolves, no proxy resolves one in our place, and WebRTC may use nothing but a proxy.
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--no-proxy-server",
    "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    // A blank page cannot be cross-origin isolated, which this global otherwise needs.
    "--enable-features=SharedArrayBuffer",
    "--disable-renderer-backgrounding",
    "--disable-background-timer-throttling",
    "--disable-crash-reporter",
    "--disable-extensions",
    "--disable-gpu",
    "--no-first-run",
    "--lang=en-US",
];

pub struct DevTools;

impl Protocol for DevTools {
    fn start(&self, mut command: Command, janitor: &mut Janitor) -> Result<(Child, Connection)> {
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_read_timeout(Some(TICK))?;
        inherit::file(&mut command, theirs, &[3, 4])?;
        command.args(ARGUMENTS).arg(format!("--user-data-dir={}", janitor.folder().join("profile").display()));
        // It refuses to start as root with its sandbox on.
        command.args(usage::is_root().then_some("--no-sandbox")).arg("about:blank");
        let mut process = Child::spawn_unheard(command)?;
        janitor.watch(process.id())?;
        let mut connection = Connection::new(Transport::Pipe(BufReader::new(ours), Vec::new()), process.id());
        match connection.ask(None, "Browser.setDownloadBehavior", json!({ "behavior": "deny" }), SET_UP_LIMIT) {
            Ok(_) => Ok((process, connection)),
            Err(stop) => Err(anyhow!("{stop}\n{}", process.errors())),
        }
    }

    fn open(&self, connection: &mut Connection, script: &str, zone: Option<LocalZone>) -> Result<Handle, Stop> {
        let mut ask =
            |session: Option<&str>, method, parameters| connection.ask(session, method, parameters, SET_UP_LIMIT);
        let page = text_at(
            ask(None, "Target.createTarget", json!({ "url": "about:blank", "background": true, "hidden": true }))?,
            "/targetId",
        )?;
        let attached = ask(None, "Target.attachToTarget", json!({ "targetId": page, "flatten": true }))?;
        let session = Some(text_at(attached, "/sessionId")?);
        if let Some(zone) = zone {
            ask(session.as_deref(), "Emulation.setTimezoneOverride", json!({ "timezoneId": zone.name() }))?;
        }
        let evaluated = ask(session.as_deref(), "Runtime.evaluate", json!({ "expression": script }))?;
        Ok(Handle { page, session, function: text_at(evaluated, "/result/objectId")? })
    }

    fn call(&self, connection: &mut Connection, page: &Handle, text: &str, limit: Duration) -> Result<String, Stop> {
        let parameters = json!({
            "objectId": page.function,
            "functionDeclaration": "function (text) { return this(text); }",
            "arguments": [{ "value": text }],
            "awaitPromise": true,
        });
        text_at(connection.ask(page.session.as_deref(), "Runtime.callFunctionOn", parameters, limit)?, "/result/value")
    }

    fn close(&self, connection: &mut Connection, page: &Handle) {
        let _ = connection.tell(None, "Target.closeTarget", json!({ "targetId": page.page }));
    }
}
