from auctions.api import files

urlpatterns = [
    *files.urlpatterns,
]
