"""What install refuses to go past. docs/installing.md lists each; a test holds the two together."""

MAX_MANIFEST_BYTES = 4 << 20
MAX_VALUES_FILE_BYTES = 8 << 20
MAX_VALUES_TOTAL_BYTES = 32 << 20
MAX_BUILD_SCRIPT_BYTES = 1 << 20
MAX_APK_BYTES = 2 << 30
MAX_APK_DIRECTORY_BYTES = 16 << 20
MAX_RESOURCE_TABLE_BYTES = 64 << 20

MAX_XML_DEPTH = 64
MAX_XML_ELEMENTS = 100_000
MAX_XML_ENTITIES = 200
MAX_ENTITY_EXPANSION = 1 << 20  # characters, over a whole file

MAX_COMPONENTS = 30_000  # Android's own
MAX_PACKAGE_NAME = 223  # Android's own
MAX_CLASS_NAME = 1024
MAX_VALUE_LENGTH = 8192  # of an attribute that we read, with its placeholders filled in
MAX_TOTAL_VALUE_LENGTH = 16 << 20  # of all of them, since one resource can be used many times
MAX_REFERENCE_CHAIN = 100  # style parents, and resources that name other resources

MAX_SEARCH_DEPTH = 6
MAX_SEARCH_FOLDERS = 5000
MAX_WARNINGS = 50
