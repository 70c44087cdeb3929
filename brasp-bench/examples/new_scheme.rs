//! Adds a scheme to the harness: the client downloads every encrypted object for each query.
//!
//! It hides everything, and is the floor that a cleverer scheme has to beat. To measure it:
//!
//! ```sh
//! cargo run --release --example new_scheme -- --quick --schemes download,brasp --figures 9a,9b --name download
//! ```

use brasp_core::records::{Catalog, ObjectKey, Records};
use brasp_core::scheme::{self, Scheme};
use brasp_core::transport::{Link, Message, Role};
use brasp_core::{Database, Error, Object, Protocol, Query, Result, Rng, Settings};
use serde::{Deserialize, Serialize};

struct Download;

impl Scheme for Download {
    const NAME: &'static str = "download";

    type Owner = Owner;
    type Client = Client;
    type Server = Server;
}

#[derive(Clone, Serialize, Deserialize)]
struct Key(ObjectKey);

impl Message for Key {
    const KIND: &'static str = "key";
}

struct Owner(Key);

impl scheme::Owner for Owner {
    async fn setup(link: &mut Link, _: &Settings, rng: &mut Rng) -> Result<Self> {
        let key = Key(ObjectKey::generate(rng));
        link.send(Role::Client, &key)?;
        Ok(Self(key))
    }

    async fn build(&mut self, link: &mut Link, database: &Database, rng: &mut Rng) -> Result<()> {
        self.0.0.outsource(link, database, rng)
    }
}

#[derive(Clone)]
struct Client {
    key: Key,
    catalog: Option<Catalog>,
}

impl scheme::Client for Client {
    async fn setup(link: &mut Link, _: &Settings, _: &mut Rng) -> Result<Self> {
        Ok(Self {
            key: link.recv(Role::Owner).await?,
            catalog: None,
        })
    }

    async fn build(&mut self, link: &mut Link, _: &mut Rng) -> Result<()> {
        self.catalog = Some(link.recv(Role::Owner).await?);
        Ok(())
    }

    async fn token(&mut self, link: &mut Link, _: &Query, _: &mut Rng) -> Result<()> {
        link.send_bytes(Role::Server1, "request", &[])
    }

    async fn search(&mut self, link: &mut Link, query: &Query, _: &mut Rng) -> Result<Vec<Object>> {
        let catalog = self
            .catalog
            .as_ref()
            .ok_or_else(|| Error::malformed("no build has run"))?;
        let records = Records::recv(link, Role::Server1).await?;
        let records: Vec<&[u8]> = records.as_bytes().chunks(records.record_len()).collect();
        let numbers: Vec<usize> = (0..catalog.count()).collect();
        let mut objects = self.key.0.open(link, catalog, &numbers, &records)?;
        objects.retain(|object| query.matches(object));
        Ok(objects)
    }
}

/// Both store the objects, and server 1 sends them.
#[derive(Clone, Default)]
struct Server(Records);

impl scheme::Server for Server {
    async fn setup(_: &mut Link, _: &Settings, _: &mut Rng) -> Result<Self> {
        Ok(Self::default())
    }

    async fn build(&mut self, link: &mut Link, _: &mut Rng) -> Result<()> {
        self.0 = Records::recv(link, Role::Owner).await?;
        Ok(())
    }

    async fn search(&mut self, link: &mut Link, _: &mut Rng) -> Result<()> {
        if link.role() == Role::Server1 {
            link.recv_bytes(Role::Client, "request").await?;
            self.0.send(link, Role::Client)?;
        }
        Ok(())
    }
}

/// As in the `brasp` binary, so that the times compare.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    brasp_bench::main_with(&[Protocol::of::<Download>()])
}
