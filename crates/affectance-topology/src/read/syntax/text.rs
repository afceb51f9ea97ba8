//! From bytes to text: the one place that unpacks and decodes.

use std::io::{self, Read};

use affectance_model::limits::check;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::GzDecoder;

use crate::read::Notes;
use crate::{Error, limits};

const SIZE: &str = "bytes in a file after unpacking";

pub(in crate::read) fn load(input: impl Read, notes: &mut Notes) -> Result<String, Error> {
    let mut text = decode(unpack(read_bounded(input)?)?, notes)?;
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // A mark can outlive its file: doubled by an editor, or in the middle after `cat`.
    if text.starts_with('\u{feff}') || text.contains("\n\u{feff}") {
        text = text.trim_start_matches('\u{feff}').replace("\n\u{feff}", "\n");
    }
    // DOS ends a file with this character.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    if text.contains('\0') {
        return Err(not_text());
    }
    Ok(text)
}

fn not_text() -> Error {
    Error::Unreadable("this is not a text file: unpack it, or export the sheet as CSV".into())
}

fn read_bounded(mut input: impl Read) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    input.by_ref().take(4096).read_to_end(&mut bytes)?;
    // No encoding has four zero bytes in a row, so such a stream need not be read to its end.
    if bytes.starts_with(&[0; 4]) {
        return Err(not_text());
    }
    input.by_ref().take(limits::UNPACKED_BYTES - bytes.len() as u64).read_to_end(&mut bytes)?;
    check(
        SIZE,
        bytes.len() as u64 + io::copy(&mut input.take(1), &mut io::sink())?,
        limits::UNPACKED_BYTES,
    )?;
    Ok(bytes)
}

/// Unpacks twice: once to measure with no memory, and once into a buffer of the right size.
fn unpack(bytes: Vec<u8>) -> Result<Vec<u8>, Error> {
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    let damaged = |cause: io::Error| {
        Error::Unreadable(format!("the gzip data is damaged or cut short: {cause}"))
    };
    let unpack_to = |output: &mut dyn io::Write| {
        let (mut rest, mut size) = (&bytes[..], 0);
        // Several members may follow each other, and tape tools pad the last with zeros.
        while size <= limits::UNPACKED_BYTES && rest.iter().any(|&byte| byte != 0) {
            size += io::copy(
                &mut GzDecoder::new(&mut rest).take(limits::UNPACKED_BYTES + 1 - size),
                output,
            )?;
        }
        Ok(size)
    };
    let size = unpack_to(&mut io::sink()).map_err(damaged)?;
    check(SIZE, size, limits::UNPACKED_BYTES)?;
    let mut unpacked = Vec::new();
    unpacked.try_reserve_exact(size as usize).map_err(io::Error::from)?;
    unpack_to(&mut unpacked).map_err(damaged)?;
    Ok(unpacked)
}

fn decode(bytes: Vec<u8>, notes: &mut Notes) -> Result<String, Error> {
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let encoding = marked.or_else(|| unmarked_utf16(&bytes)).or_else(|| declared(&bytes));
    let bytes = match encoding {
        Some(other) if other != UTF_8 => {
            let (text, _, malformed) = other.decode(&bytes);
            let damaged = || {
                Error::Unreadable(format!(
                    "the file is not valid {}, which it claims to be",
                    other.name()
                ))
            };
            return if malformed { Err(damaged()) } else { Ok(text.into_owned()) };
        }
        _ => bytes,
    };
    String::from_utf8(bytes).or_else(|invalid| {
        let (valid, _) = invalid.as_bytes().split_at(invalid.utf8_error().valid_up_to());
        // Windows-1252 makes valid UTF-8 only by rare chance, so much of both is a mixed file.
        let chunks = || invalid.as_bytes().utf8_chunks();
        let accents: usize = chunks()
            .map(|chunk| chunk.valid().chars().filter(|letter| !letter.is_ascii()).count())
            .sum();
        if marked.is_some()
            || 2 * accents >= chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
        {
            let line = 1 + valid.iter().filter(|&&byte| byte == b'\n').count();
            return Err(Error::syntax(
                line,
                "this line is not UTF-8, though other parts of the file are: save it all as UTF-8",
            ));
        }
        notes.say("not UTF-8, so read as Windows-1252");
        Ok(WINDOWS_1252.decode_without_bom_handling(invalid.as_bytes()).0.into_owned())
    })
}

/// Digits and separators in UTF-16 have a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(512)];
    let zeros =
        |offset: usize| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(offset, _)| {
            zeros(offset) * 6 > start.len() && zeros(1 - offset) * 4 < zeros(offset)
        })
        .map(|(_, rest)| rest)
}

/// The encoding that an XML declaration names. If that could be read as ASCII, it is not UTF-16.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, value) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    Encoding::for_label(value.split(['"', '\'']).nth(1)?.as_bytes())
        .filter(|encoding| encoding.is_ascii_compatible())
}
