"""What an app imports. docs/apps.md is the guide."""

from binderlite import Handler, IllegalArgumentException, IllegalStateException, SecurityException
from processes.app.activity import Activity
from processes.app.context import Application, Context
from processes.app.exceptions import (
    ActivityNotFoundException,
    AndroidRuntimeException,
    CanceledException,
    FileUriExposedException,
)
from processes.app.monitor import ActivityMonitor, ActivityResult
from processes.app.pending_intent import PendingIntent
from processes.app.views import Button, Column, Text
from processes.framework.intent import Bundle, ComponentName, Intent
from processes.framework.intent_filter import IntentFilter
from processes.framework.servertransaction import Configuration
from processes.framework.starts import ActivityOptions

__all__ = [
    "Activity",
    "ActivityMonitor",
    "ActivityNotFoundException",
    "ActivityOptions",
    "ActivityResult",
    "AndroidRuntimeException",
    "Application",
    "Bundle",
    "Button",
    "CanceledException",
    "Column",
    "ComponentName",
    "Configuration",
    "Context",
    "FileUriExposedException",
    "Handler",
    "IllegalArgumentException",
    "IllegalStateException",
    "Intent",
    "IntentFilter",
    "PendingIntent",
    "SecurityException",
    "Text",
]
