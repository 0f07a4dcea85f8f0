from django import template

from lims.core.language import local

register = template.Library()
# For e-mail: the pages' `local` filter writes HTML.
register.filter("plain", local)
