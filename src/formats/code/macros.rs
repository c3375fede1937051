//! The macros of C's standard headers. A program may include any header before a controller, so no field may have
//! such a name.

/// The macros of ISO C that fit no family below, and the mathematical constants and limits that POSIX adds.
const SINGLE: &str = "BUFSIZ BYTE_ORDER BIG_ENDIAN LITTLE_ENDIAN CHAR_BIT CLOCKS_PER_SEC DECIMAL_DIG EXIT_FAILURE \
    EXIT_SUCCESS HUGE_VAL HUGE_VALF HUGE_VALL I INFINITY L_tmpnam MATH_ERREXCEPT MATH_ERRNO M_E M_LN10 M_LN2 M_LOG10E \
    M_LOG2E M_PI M_PI_2 M_PI_4 M_1_PI M_2_PI M_2_SQRTPI M_SQRT1_2 M_SQRT2 NAN NSIG ONCE_FLAG_INIT PIPE_BUF SEEK_CUR \
    SEEK_END SEEK_SET SIG_DFL SIG_ERR SIG_IGN TIME_UTC TSS_DTOR_ITERATIONS WEOF complex errno imaginary \
    math_errhandling noreturn stderr stdin stdout";

/// What follows the `E` of `EOF`, and of the error numbers of POSIX and Linux.
const ERRORS: &str = "OF 2BIG ACCES ADDRINUSE ADDRNOTAVAIL ADV AFNOSUPPORT AGAIN ALREADY BADE BADF BADFD BADMSG BADR BADRQC \
    BADSLT BFONT BUSY CANCELED CHILD CHRNG COMM CONNABORTED CONNREFUSED CONNRESET DEADLK DEADLOCK DESTADDRREQ DOM DOTDOT \
    DQUOT EXIST FAULT FBIG HOSTDOWN HOSTUNREACH HWPOISON IDRM ILSEQ INPROGRESS INTR INVAL IO ISCONN ISDIR ISNAM \
    KEYEXPIRED KEYREJECTED KEYREVOKED L2HLT L2NSYNC L3HLT L3RST LIBACC LIBBAD LIBEXEC LIBMAX LIBSCN LNRNG LOOP MEDIUMTYPE \
    MFILE MLINK MSGSIZE MULTIHOP NAMETOOLONG NAVAIL NETDOWN NETRESET NETUNREACH NFILE NOANO NOBUFS NOCSI NODATA NODEV \
    NOENT NOEXEC NOKEY NOLCK NOLINK NOMEDIUM NOMEM NOMSG NONET NOPKG NOPROTOOPT NOSPC NOSR NOSTR NOSYS NOTBLK NOTCONN \
    NOTDIR NOTEMPTY NOTNAM NOTRECOVERABLE NOTSOCK NOTSUP NOTTY NOTUNIQ NXIO OPNOTSUPP OVERFLOW OWNERDEAD PERM PFNOSUPPORT \
    PIPE PROTO PROTONOSUPPORT PROTOTYPE RANGE REMCHG REMOTE REMOTEIO RESTART RFKILL ROFS SHUTDOWN SOCKTNOSUPPORT SPIPE \
    SRCH SRMNT STALE STRPIPE TIME TIMEDOUT TOOMANYREFS TXTBSY UCLEAN UNATCH USERS WOULDBLOCK XDEV XFULL";

/// What follows `SIG`.
const SIGNALS: &str = "ABRT ALRM BUS CHLD CLD CONT FPE HUP ILL INT IO IOT KILL PIPE POLL PROF PWR QUIT RTMAX RTMIN SEGV STKFLT \
    STOP SYS TERM TRAP TSTP TTIN TTOU URG USR1 USR2 VTALRM WINCH XCPU XFSZ";

/// What precedes `_MIN` or `_MAX`.
const LIMITS: &str =
    "CHAR SCHAR UCHAR SHRT USHRT LONG ULONG LLONG ULLONG RAND TMP FOPEN FILENAME MB_CUR MB_LEN NAME PATH LINE";

/// Every name with one of these prefixes is taken for a macro.
const PREFIXES: &str = "FLT_ DBL_ LDBL_ FE_ FP_ LC_ ATOMIC_";

pub fn is_macro(name: &str) -> bool {
    let is_in = |list: &str, word: Option<&str>| list.split_whitespace().any(|known| Some(known) == word);
    // As in `PRIu8` and `SCNxMAX`.
    let is_format = |rest: &str| {
        let size = rest.strip_prefix(['b', 'B', 'd', 'i', 'o', 'u', 'x', 'X']);
        size.is_some_and(|size| ["8", "16", "32", "64", "MAX", "PTR"].iter().any(|end| size.ends_with(end)))
    };
    is_in(SINGLE, Some(name))
        || is_in(ERRORS, name.strip_prefix('E'))
        || is_in(SIGNALS, name.strip_prefix("SIG"))
        || is_in(LIMITS, name.strip_suffix("_MAX").or(name.strip_suffix("_MIN")))
        || PREFIXES.split(' ').any(|prefix| name.starts_with(prefix))
        || name.strip_prefix("PRI").or(name.strip_prefix("SCN")).is_some_and(is_format)
}
