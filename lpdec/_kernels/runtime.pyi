import threading

job: threading.local

class Workspace: ...
