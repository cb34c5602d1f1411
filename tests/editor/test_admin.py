from django.contrib.auth.models import Group, User

PASSWORD = "a-long-passphrase"


def test_a_new_user_is_put_in_a_group_by_the_first_form(client, admin):
    client.force_login(admin)
    group = Group.objects.get(name="Designer")
    passwords = {"password1": PASSWORD, "password2": PASSWORD}
    client.post("/admin/auth/user/add/", {"username": "new", "groups": [group.pk], **passwords})

    user = User.objects.get(username="new")
    assert user.check_password(PASSWORD)
    assert user.has_perm("pipelines.change_pipeline")
