from finline.gui.window import MainWindow


def install(window: MainWindow) -> None: ...
