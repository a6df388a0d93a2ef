//! Passwords from `~/.netrc`, or from the file that `NETRC` names, as curl has them.

use std::path::PathBuf;

use zeroplay_core::Login;

/// With a `user`, only that one's.
pub fn login_for(host: &str, user: Option<&str>) -> Option<Login> {
    let usual = || Some(PathBuf::from(std::env::var_os("HOME")?).join(".netrc"));
    find(&std::fs::read_to_string(std::env::var_os("NETRC").map(PathBuf::from).or_else(usual)?).ok()?, host, user)
}

/// The `default` entry is passed over, since it would go to every server.
fn find(text: &str, host: &str, user: Option<&str>) -> Option<Login> {
    let mut words = text.lines().filter(|line| !line.trim_start().starts_with('#')).flat_map(words_of);
    let (mut logins, mut is_wanted) = (Vec::new(), false);
    while let Some(word) = words.next() {
        let value = if word == "default" { "" } else { words.next().unwrap_or_default() };
        if matches!(word, "machine" | "default") {
            is_wanted = value.eq_ignore_ascii_case(host);
            logins.extend(is_wanted.then(|| Login::new("", "")));
        }
        match (word, logins.last_mut().filter(|_| is_wanted)) {
            ("login", Some(login)) => login.user = value.to_owned(),
            ("password", Some(login)) => login.password = value.to_owned(),
            _ => {}
        }
    }
    logins.into_iter().find(|login| user.is_none_or(|user| login.user == user))
}

/// A word in double quotes may have spaces.
fn words_of(mut line: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let rest = Some(line.trim_start()).filter(|rest| !rest.is_empty())?;
        let quoted = rest.strip_prefix('"').and_then(|inside| inside.split_once('"'));
        let word;
        (word, line) = quoted.or_else(|| rest.split_once(char::is_whitespace)).unwrap_or((rest, ""));
        Some(word)
    })
}

#[test]
fn only_the_hosts_own_entry_is_used() {
    let text = "# machine nas\nmachine NAS login a password \"1 2\"\nmachine nas\n login b\n password default\ndefault login c password 3";
    let password = |host, user| find(text, host, user).map(|login| login.password);
    let found = [password("nas", None), password("nas", Some("b")), password("other", None)];
    assert_eq!(found, [Some("1 2".to_owned()), Some("default".to_owned()), None]);
}
