"""Members, invitations, keys and the audit log."""

from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from rest_framework import mixins, serializers

from campaigns.access.invitations import keep_an_operator, send_invitation
from campaigns.access.keys import confine_key
from campaigns.api.fields import RecordSerializer
from campaigns.api.records import ReadView, RecordView, same
from campaigns.models import ApiKey, AuditEntry, Invitation, Member, Role
from campaigns.models.roles import PARTY_ROLES

_ROLE = ["role", *PARTY_ROLES]


class MemberSerializer(RecordSerializer):
    username = serializers.CharField(source="user.username", read_only=True)

    class Meta:
        model = Member
        fields = ["id", "username", *_ROLE]

    def validate_role(self, role: str) -> str:
        if self.instance and role != Role.OPERATOR:
            keep_an_operator([self.instance])
        return role


class MembersView(mixins.DestroyModelMixin, RecordView):
    """People join by invitation."""

    model = Member
    serializer_class = MemberSerializer
    filters = same(*_ROLE)
    http_method_names = ["get", "put", "patch", "delete"]

    def get_queryset(self) -> QuerySet:
        return super().get_queryset().select_related("user")

    def perform_destroy(self, instance: Member) -> None:
        keep_an_operator([instance])
        instance.delete()


class InvitationSerializer(RecordSerializer):
    link = serializers.CharField(read_only=True, allow_null=True, help_text="Shown once, when it is made.")

    class Meta:
        model = Invitation
        fields = ["id", "email", *_ROLE, "expires_at", "link"]

    def create(self, validated_data: dict[str, Any]) -> Any:
        invitation = self.checked(Invitation(), validated_data)
        invitation.link = send_invitation(invitation, self.context["request"])
        return invitation


class InvitationsView(mixins.CreateModelMixin, mixins.DestroyModelMixin, ReadView):
    """Those that have not been accepted."""

    model = Invitation
    serializer_class = InvitationSerializer


class KeySerializer(RecordSerializer):
    fixed_fields = (*_ROLE, "app")
    key = serializers.CharField(read_only=True, allow_null=True, help_text="Shown once, when it is made.")

    class Meta:
        model = ApiKey
        fields = ["id", "name", *_ROLE, "app", "ending", "created_at", "revoked_at", "key"]
        extra_kwargs = {"name": {"required": False, "help_text": "Who or what uses it. Default: its role."}}

    def create(self, validated_data: dict[str, Any]) -> Any:
        record: Any = ApiKey(**{"name": validated_data["role"].capitalize(), **validated_data})
        confine_key(record, self.context["view"].grant)
        self.checked(record, {})
        record.key = record.issue()
        return record


class KeysView(mixins.DestroyModelMixin, RecordView):
    """DELETE revokes a key."""

    model = ApiKey
    serializer_class = KeySerializer
    filters = same(*_ROLE, "app")

    def perform_destroy(self, instance: ApiKey) -> None:
        ApiKey.objects.filter(pk=instance.pk, revoked_at=None).update(revoked_at=timezone.now())


class AuditEntrySerializer(RecordSerializer):
    class Meta:
        model = AuditEntry
        fields = ["id", "at", "actor", "action", "kind", "record_id", "record", "changes"]


class AuditView(ReadView):
    """Who changed what, newest first."""

    model = AuditEntry
    serializer_class = AuditEntrySerializer
    filters = same("actor", "kind", "record_id")
    is_newest_first = True
