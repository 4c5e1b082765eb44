"""Prepare for `docker compose up`: generate the secrets and make the home. Safe to run again.

It needs only the standard library, because the host may have nothing else.
"""

import base64
import os
import secrets
from pathlib import Path

# The containers never run as root, even when root sets them up.
UNPRIVILEGED_USER = 50000

CREDENTIALS = """\
# Variables for the workers, one NAME=value a line: tokens of live sources, alert URLs, object-store keys.
"""


def main() -> None:
    if not Path("docker-compose.yml").is_file():
        raise SystemExit("Run this in the folder that holds docker-compose.yml.")
    user = os.getuid() or UNPRIVILEGED_USER
    home = Path(os.environ.get("MOODSHIFT_HOME") or "moodshift-home")
    for folder in (home, home / "inbox", home / "reports"):
        if not folder.exists():
            folder.mkdir(parents=True)
            os.chown(folder, user, -1)
    if home.stat().st_uid != user:
        print(f"The containers run as user {user}. Give them the home: chown -R {user} {home}")
    write_private(Path("credentials.env"), CREDENTIALS)
    # PostgreSQL and the stored Connections depend on the first secrets, so they are never replaced.
    fresh = write_private(
        Path(".env"), "".join(f"{name}={value}\n" for name, value in variables(user).items())
    )
    print(
        f"{'Wrote' if fresh else 'Kept'} .env. Airflow's user is admin, with the ADMIN_PASSWORD in that file."
    )


def variables(user: int) -> dict[str, str]:
    return {
        "ADMIN_PASSWORD": secrets.token_hex(16),
        "POSTGRES_PASSWORD": secrets.token_hex(24),
        "REDIS_PASSWORD": secrets.token_hex(24),
        "API_SECRET_KEY": secrets.token_hex(32),
        "JWT_SECRET": secrets.token_hex(64),
        "FERNET_KEY": base64.urlsafe_b64encode(secrets.token_bytes(32)).decode(),
        "USER_ID": str(user),
    }


def write_private(path: Path, text: str) -> bool:
    """Write a file for its owner alone, unless it exists."""
    if path.exists():
        return False
    path.touch(mode=0o600)
    path.write_text(text, encoding="utf-8")
    return True


if __name__ == "__main__":
    main()
