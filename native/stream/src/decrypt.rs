//! AES-128 in CBC mode with PKCS #7 padding, on bytes that come piece by piece.

use aes::Aes128;
use cbc::cipher::{Array, BlockModeDecrypt, KeyIvInit};
use zeroplay_core::Result;

use crate::manifest::malformed;

const BLOCK_BYTES: usize = 16;

pub struct Decrypter {
    cipher: cbc::Decryptor<Aes128>,
    /// The last block is held back, since it may be the one with the padding.
    held: Vec<u8>,
}

impl Decrypter {
    pub fn new(key: &[u8], iv: [u8; BLOCK_BYTES]) -> Result<Self> {
        let cipher =
            cbc::Decryptor::new_from_slices(key, &iv).map_err(|_| malformed("its key is not 16 bytes long"))?;
        Ok(Self { cipher, held: Vec::new() })
    }

    pub fn decrypt(&mut self, bytes: &[u8]) -> Vec<u8> {
        self.held.extend(bytes);
        let ready = self.held.len().saturating_sub(1) / BLOCK_BYTES * BLOCK_BYTES;
        let mut plain: Vec<_> = self.held.drain(..ready).collect();
        self.cipher.decrypt_blocks(Array::slice_as_chunks_mut(&mut plain).0);
        plain
    }

    pub fn finish(mut self) -> Result<Vec<u8>> {
        let is_whole = self.held.len() == BLOCK_BYTES;
        self.cipher.decrypt_blocks(Array::slice_as_chunks_mut(&mut self.held).0);
        let padding =
            self.held.last().map(|&count| usize::from(count)).filter(|count| (1..=BLOCK_BYTES).contains(count));
        let padding = padding.filter(|_| is_whole).ok_or_else(|| malformed("its key does not decrypt it"))?;
        self.held.truncate(BLOCK_BYTES - padding);
        Ok(self.held)
    }
}
