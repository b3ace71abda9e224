"""The first targetSdkVersion to get each behaviour that the client side varies."""

SAVES_STATE_ON_STOP = 11  # before it, ahead of onPause
NO_DISPLAY_MUST_FINISH = 23
OVERSIZED_STATE_IS_FATAL = 24
FILE_URI_IS_FATAL = 24
SAVES_STATE_AFTER_ON_STOP = 28
RESULT_JUST_BEFORE_RESUME = 32

# A bug in these releases skipped the test, so apps that target them are still spared it.
CONTEXT_START_WITHOUT_NEW_TASK = range(24, 28)
