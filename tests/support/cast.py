"""The people in every test."""

PASSWORD = "correct horse battery staple"
GROUP_OF = {
    "viewer": "Viewer",
    "designer": "Designer",
    "colleague": "Designer",
    "operator": "Operator",
    "admin": None,
    "outsider": None,
}


def make_user(username, password_hash=None):
    from django.contrib.auth.hashers import make_password
    from django.contrib.auth.models import Group, User

    is_admin = username == "admin"
    user, _ = User.objects.update_or_create(
        username=username,
        defaults={
            "is_superuser": is_admin,
            "is_staff": is_admin,
            "password": password_hash or make_password(PASSWORD),
        },
    )
    if group := GROUP_OF[username]:
        user.groups.add(Group.objects.get(name=group))
    return user


def make_everyone():
    """Run inside a real server's process. Returns each person's API token."""
    from django.contrib.auth.hashers import make_password

    from editor.access.tokens import create_token

    password_hash = make_password(PASSWORD)
    return {username: create_token(make_user(username, password_hash)) for username in GROUP_OF}
