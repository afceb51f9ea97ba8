//! The words and signs of DOT.

use std::borrow::Cow;

use crate::Error;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Token<'a> {
    /// Without quotes, so it may be a keyword.
    Word(&'a str),
    Quoted(Cow<'a, str>),
    /// `->` or `--`, by its second character.
    Arrow(char),
    Sign(char),
    End,
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, rest: text }
    }

    pub(super) fn line(&self) -> usize {
        1 + self.text[..self.text.len() - self.rest.len()].matches('\n').count()
    }

    pub(super) fn error(&self, reason: impl ToString) -> Error {
        Error::syntax(self.line(), reason)
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn skip_comments(&mut self) -> Result<(), Error> {
        loop {
            self.rest = self.rest.trim_start();
            if self.rest.starts_with("//") || self.rest.starts_with('#') {
                self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
            } else if let Some(inside) = self.rest.strip_prefix("/*") {
                self.rest = inside
                    .split_once("*/")
                    .ok_or_else(|| self.error("a comment is never closed"))?
                    .1;
            } else {
                return Ok(());
            }
        }
    }

    /// One string in quotes, without the escapes that our own writer makes.
    fn quoted(&mut self, text: &mut String) -> Result<(), Error> {
        let mut letters = self.rest.char_indices().skip(1);
        while let Some((place, letter)) = letters.next() {
            match (letter, (letter == '\\').then(|| letters.next()).flatten()) {
                ('"', _) => {
                    self.take(place + 1);
                    return Ok(());
                }
                (_, Some((_, '\n'))) => {}
                (_, Some((_, 'n'))) => text.push('\n'),
                (_, Some((_, plain @ ('"' | '\\')))) => text.push(plain),
                (_, escaped) => {
                    text.extend([letter].into_iter().chain(escaped.map(|(_, next)| next)))
                }
            }
        }
        Err(self.error("a quote is never closed"))
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>, Error> {
        self.skip_comments()?;
        let is_in_word = |letter: char| {
            letter.is_alphanumeric()
                || "_.".contains(letter)
                || !letter.is_ascii() && !letter.is_whitespace()
        };
        let Some(first) = self.rest.chars().next() else { return Ok(Token::End) };
        Ok(match first {
            '"' => {
                let mut text = String::new();
                self.quoted(&mut text)?;
                while let Some(more) = self
                    .rest
                    .trim_start()
                    .strip_prefix('+')
                    .map(str::trim_start)
                    .filter(|more| more.starts_with('"'))
                {
                    self.rest = more;
                    self.quoted(&mut text)?;
                }
                Token::Quoted(text.into())
            }
            '<' => {
                let mut depth = 0_usize;
                let closes = |letter: char| {
                    depth = depth + usize::from(letter == '<') - usize::from(letter == '>');
                    depth == 0
                };
                let end =
                    self.rest.find(closes).ok_or_else(|| self.error("a < is never closed"))?;
                Token::Quoted(self.take(end + 1)[1..end].into())
            }
            '-' if self.rest[1..].starts_with(['>', '-']) => {
                Token::Arrow(char::from(self.take(2).as_bytes()[1]))
            }
            _ if first == '-' || is_in_word(first) => {
                let tail = &self.rest[first.len_utf8()..];
                Token::Word(self.take(
                    first.len_utf8()
                        + tail.find(|letter| !is_in_word(letter)).unwrap_or(tail.len()),
                ))
            }
            _ => {
                self.take(first.len_utf8());
                Token::Sign(first)
            }
        })
    }
}
