//! Enums whose values the user names, such as a relation or a format.

pub trait Choice: Copy + PartialEq + 'static {
    const ALL: &'static [Self];

    fn name(self) -> &'static str;

    /// The variant's one line of documentation.
    fn help(self) -> &'static str;

    fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|choice| choice.name().eq_ignore_ascii_case(name))
    }
}

/// Declares an enum whose variants are written `Variant = "name"`, each with one line of documentation.
macro_rules! choices {
    ($(#[$meta:meta])* pub enum $choice:ident { $(#[doc = $help:literal] $(#[$default:ident])? $variant:ident = $name:literal,)* }) => {
        $(#[$meta])*
        pub enum $choice {
            $(#[doc = $help] $(#[$default])? $variant,)*
        }

        impl $crate::diagnostic::Choice for $choice {
            const ALL: &'static [Self] = &[$(Self::$variant),*];

            fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            fn help(self) -> &'static str {
                match self {
                    $(Self::$variant => $help.trim_start(),)*
                }
            }
        }
    };
}

pub(crate) use choices;
