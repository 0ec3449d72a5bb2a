from django.contrib import admin


class AdminSite(admin.AdminSite):
    site_header = site_title = "Midsea operations"
    index_title = "Today"
